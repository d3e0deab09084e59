using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>Knows when all the fibers of a scheduler have ended, and who outside it waits. Thread-safe.</summary>
internal sealed class FiberCensus
{
    private readonly object _gate = new();
    private readonly HashSet<Joiner> _outsiders = [];
    private readonly List<Joiner> _awaitingAll = [];
    private int _isAwaited;
    private volatile bool _isClosed;

    public FiberCensus(int workers, StackPool stacks) =>
        Workers = [.. Enumerable.Range(0, workers).Select(_ => new Worker(this, stacks))];

    public Worker[] Workers { get; }

    public FiberFailures Failures { get; } = new();

    public bool IsClosed => _isClosed;

    /// <summary>The ends are read first: a fiber is counted as spawned before its parent is counted as ended.</summary>
    public long Alive => -Workers.Sum(worker => worker.Ended) + Workers.Sum(worker => worker.Spawned);

    /// <summary>Unlike <see cref="Alive"/>, it never counts a fiber whose join has returned.</summary>
    public long Unfinished => -Workers.Sum(worker => worker.Finished) + Workers.Sum(worker => worker.Spawned);

    public static ObjectDisposedException Abandoned() =>
        new("FiberScheduler", "The scheduler was disposed of before the fiber ended.");

    /// <summary>A latch that <see cref="Close"/> opens too, unless its waiter is a fiber that stops with the rest.</summary>
    public Joiner NewJoiner()
    {
        var latch = new Joiner { IsOutside = FiberStack.Current?.Worker!.Census != this };
        if (!latch.IsOutside) return latch;
        using (Interrupts.Lock(_gate))
        {
            if (_isClosed) latch.Open();
            else _outsiders.Add(latch);
        }

        return latch;
    }

    public void Open(Joiner latch)
    {
        if (latch.IsOutside)
        {
            using (Interrupts.Lock(_gate))
            {
                if (!_outsiders.Remove(latch)) return;
            }
        }

        latch.Open();
    }

    public void OnWorkerEmpty()
    {
        // Orders the worker's count before the flag and the other counts. Pairs with the exchange in AllEnded.
        Interlocked.MemoryBarrier();
        if (Volatile.Read(ref _isAwaited) == 0) return;
        Joiner[] latches;
        using (Interrupts.Lock(_gate))
        {
            if (Alive > 0) return;
            (latches, _isAwaited) = ([.. _awaitingAll], 0);
            _awaitingAll.Clear();
        }

        foreach (Joiner latch in latches) Open(latch);
    }

    public Joiner AllEnded()
    {
        Joiner latch = NewJoiner();
        if (!latch.IsOutside)
        {
            throw new InvalidOperationException(
                "A fiber cannot wait for all fibers, since it is one of them. Join the others.");
        }

        using (Interrupts.Lock(_gate))
        {
            _awaitingAll.Add(latch);
            Interlocked.Exchange(ref _isAwaited, 1);
        }

        OnWorkerEmpty();
        return latch;
    }

    public void ThrowUnobserved()
    {
        Failures.Throw();
        if (_isClosed && Alive > 0) throw Abandoned();
    }

    public void Close()
    {
        Joiner[] latches;
        using (Interrupts.Lock(_gate)) (latches, _isClosed) = ([.. _outsiders], true);
        foreach (Worker worker in Workers) worker.Stop();
        foreach (Joiner latch in latches) Open(latch);
    }
}
