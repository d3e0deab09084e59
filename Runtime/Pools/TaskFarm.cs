using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Objects;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>The root's side of one call of <c>Map</c>. Its thread works, while a dispatcher gives the other ranks one item at a time.</summary>
/// <remarks>
/// Unlike a pool it serializes an item only when a rank is free for it, and the first failure or loss ends it.
/// Costly items and results are serialized on the thread pool, so that no worker waits for another's.
/// </remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class TaskFarm<T, TResult>(Channel farm, ObjectCodec codec, IReadOnlyList<T> items, IProgress<int>? progress) : IJobSource
{
    // Below these, handing over to another thread costs more than it saves.
    private const int LongestCheapResult = 8 << 10, CheapPackingMicroseconds = 50;

    private readonly TResult[] _results = new TResult[items.Count];
    private readonly object _reporting = new();
    private readonly Latch _ended = new();
    private Dispatcher? _dispatcher;
    private int _taken, _finished;
    private Exception? _failure;
    private volatile bool _wasPackingCheap;

    // The dispatcher, and the errands that it has started.
    private int _helpers = 1;

    // Under the dispatcher's gate: the items that are ready for a worker, and how many more will be.
    private readonly Queue<Entry> _packed = new();
    private int _packing;

    public bool HasWaiting => !IsExhausted;

    public bool IsExhausted => HasFailed || (IsAllTaken && _packing + _packed.Count == 0);

    private bool HasFailed => Volatile.Read(ref _failure) is not null;

    private bool IsAllTaken => Volatile.Read(ref _taken) >= _results.Length;

    public TResult[] Lead(Func<T, TResult> work)
    {
        // The root takes the first item, so that it works even when there are few.
        int own = TakeIndex();
        if (farm.Peers.Size == 1) OnHelperEnded();
        else (_dispatcher = new Dispatcher(farm, this)).Start(OnHelperEnded);
        for (; own >= 0; own = TakeIndex())
        {
            try
            {
                Finish(own, Copy(work(Copy(items[own]))));
            }
            catch (Exception error)
            {
                Fail(new MapException(farm.Rank, own, $"{error.GetType().FullName}: {error.Message}", error));
            }
        }

        _ended.Wait("Map");
        foreach (Entry unsent in _packed) unsent.Release();
        return _failure is null ? _results : throw _failure;
    }

    public Job? Take(bool isForIdleWorker)
    {
        if (!isForIdleWorker || HasFailed) return null;
        if (_packed.TryDequeue(out Entry? ready)) return ready;
        int idle = _wasPackingCheap && _packing == 0 ? 1 : _dispatcher!.Crew.Hands.Count(static hand => hand.IsIdle);
        while (_packing < idle && TakeIndex() is >= 0 and var index)
        {
            if (_wasPackingCheap) return TryPack(index);
            _packing++;
            PackAside(index);
        }

        return null;
    }

    public void OnDone(Job job) => job.Release();

    public void OnReturned(Job job) => throw new InvalidOperationException("No item of a Map waits at a worker.");

    public void OnLost(Hand worker, MpiException cause)
    {
        if (worker.Held.Count > 0 || !IsExhausted) Fail(cause);
        foreach (Job job in worker.Held) job.Release();
    }

    public void OnBroken(IEnumerable<Job> held, Exception cause) => Fail(cause);

    /// <summary>Which items the root takes is a matter of chance, so they must be as much its own as another rank's are.</summary>
    private TValue Copy<TValue>(TValue value) => farm.Peers.Size == 1 ? value : codec.Copy(value);

    private int TakeIndex()
    {
        if (HasFailed || IsAllTaken) return -1;
        int taken = Interlocked.Increment(ref _taken);
        return taken <= _results.Length ? taken - 1 : -1;
    }

    private void Finish(int index, TResult result)
    {
        _results[index] = result;
        using (Interrupts.Lock(_reporting)) progress?.Report(++_finished);
    }

    private Entry? TryPack(int index)
    {
        try
        {
            long start = Stopwatch.GetTimestamp();
            var entry = new Entry(this, index, codec.Pack(items[index], isBlocking: true));
            _wasPackingCheap = Stopwatch.GetElapsedTime(start).TotalMicroseconds < CheapPackingMicroseconds;
            return entry;
        }
        catch (Exception error)
        {
            Fail(error);
            return null;
        }
    }

    private void PackAside(int index) => StartErrand(() =>
    {
        Entry? entry = TryPack(index);
        using (Interrupts.Lock(_dispatcher!.Gate))
        {
            _packing--;
            if (entry is not null) _packed.Enqueue(entry);
        }

        _dispatcher.Wake();
        return Task.CompletedTask;
    });

    private void Receive(int index, ClaimedMessage result)
    {
        try
        {
            if (result.Status.Bytes <= LongestCheapResult) Finish(index, codec.Receive<TResult>(result));
            else ReceiveAside(index, result);
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    private void ReceiveAside(int index, ClaimedMessage result) =>
        StartErrand(async () => Finish(index, await codec.ReceiveAsync<TResult>(result).ConfigureAwait(false)));

    private void StartErrand(Func<Task> errand)
    {
        Interlocked.Increment(ref _helpers);
        _ = Task.Run(async () =>
        {
            try
            {
                await errand().ConfigureAwait(false);
            }
            catch (Exception error)
            {
                Fail(error);
            }

            OnHelperEnded();
        });
    }

    private void OnHelperEnded()
    {
        if (Interlocked.Decrement(ref _helpers) == 0) _ended.Open();
    }

    private void Fail(Exception error) => Interlocked.CompareExchange(ref _failure, error, null);

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class Entry(TaskFarm<T, TResult> map, int index, ObjectBuffer packed) : Job(packed)
    {
        public override void OnResult(ClaimedMessage result) => map.Receive(index, result);

        public override void OnThrew(int worker, string thrown) => map.Fail(new MapException(worker, index, thrown, null));
    }
}
