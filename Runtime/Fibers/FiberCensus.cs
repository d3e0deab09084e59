using System.Runtime.ExceptionServices;

namespace Weft.Runtime;

/// <summary>Knows when all the fibers of a scheduler have ended, what they threw, and who outside it waits. Thread-safe.</summary>
internal sealed class FiberCensus
{
    private readonly Lock _gate = new();
    private readonly HashSet<Latch> _outsiders = [];
    private readonly List<Latch> _awaitingAll = [];
    private readonly List<FiberState> _failed = [];
    private int _isAwaited, _pruneAt = 64;
    private volatile bool _isClosed;

    public FiberCensus(int workers, StackPool stacks) => Workers = [.. Enumerable.Range(0, workers).Select(_ => new Worker(this, stacks))];

    public Worker[] Workers { get; }

    public bool IsClosed => _isClosed;

    /// <summary>The ends are read first: a fiber is counted as spawned before its parent is counted as ended.</summary>
    public long Alive => -Workers.Sum(worker => worker.Ended) + Workers.Sum(worker => worker.Spawned);

    public static ObjectDisposedException Abandoned() => new(nameof(FiberScheduler), "The scheduler was disposed of before the fiber ended.");

    /// <summary>A latch that <see cref="Close"/> opens too, unless its waiter is a fiber that stops with the rest.</summary>
    public Latch NewLatch()
    {
        var latch = new Latch { IsOutside = FiberStack.Current?.Worker!.Census != this };
        if (!latch.IsOutside) return latch;
        lock (_gate)
        {
            if (_isClosed) latch.Open();
            else _outsiders.Add(latch);
        }

        return latch;
    }

    public void Open(Latch latch)
    {
        if (latch.IsOutside)
        {
            lock (_gate)
            {
                if (!_outsiders.Remove(latch)) return;
            }
        }

        latch.Open();
    }

    public void OnFailed(FiberState fiber)
    {
        lock (_gate)
        {
            if (_failed.Count >= _pruneAt) _pruneAt = 64 + (2 * (_failed.Count - _failed.RemoveAll(earlier => earlier.UnobservedError is null)));
            _failed.Add(fiber);
        }
    }

    public void OnWorkerEmpty()
    {
        // Orders the worker's count before the flag and the other counts. Pairs with the exchange in AllEnded.
        Interlocked.MemoryBarrier();
        if (Volatile.Read(ref _isAwaited) == 0) return;
        Latch[] latches;
        lock (_gate)
        {
            if (Alive > 0) return;
            (latches, _isAwaited) = ([.. _awaitingAll], 0);
            _awaitingAll.Clear();
        }

        foreach (Latch latch in latches) Open(latch);
    }

    public Latch AllEnded()
    {
        Latch latch = NewLatch();
        if (!latch.IsOutside) throw new InvalidOperationException("A fiber cannot wait for all fibers, since it is one of them. Join the others.");
        lock (_gate)
        {
            _awaitingAll.Add(latch);
            Interlocked.Exchange(ref _isAwaited, 1);
        }

        OnWorkerEmpty();
        return latch;
    }

    public void ThrowUnobserved()
    {
        Exception[] errors;
        lock (_gate)
        {
            errors = [.. _failed.Select(fiber => fiber.UnobservedError).OfType<Exception>()];
            _failed.Clear();
        }

        if (errors is [var only]) ExceptionDispatchInfo.Throw(only);
        if (errors.Length > 0) throw new AggregateException($"{errors.Length} fibers threw.", errors);
        if (_isClosed && Alive > 0) throw Abandoned();
    }

    public void Close()
    {
        Latch[] latches;
        lock (_gate) (latches, _isClosed) = ([.. _outsiders], true);
        foreach (Worker worker in Workers) worker.Stop();
        foreach (Latch latch in latches) Open(latch);
    }
}
