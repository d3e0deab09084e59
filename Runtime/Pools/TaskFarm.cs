using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Objects;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>The root's side of one call of <c>Map</c>. Its thread works, while a dispatcher gives the other ranks one item at a time.</summary>
/// <remarks>Unlike a pool it serializes an item only when a rank is free for it, and the first failure or loss ends it.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class TaskFarm<T, TResult>(Channel farm, ObjectCodec codec, IReadOnlyList<T> items, IProgress<int>? progress) : IJobSource
{
    private readonly TResult[] _results = new TResult[items.Count];
    private readonly object _reporting = new();
    private int _taken, _finished;
    private Exception? _failure;

    public bool HasWaiting => !IsExhausted;

    public bool IsExhausted => Volatile.Read(ref _failure) is not null || Volatile.Read(ref _taken) >= _results.Length;

    public TResult[] Lead(Func<T, TResult> work)
    {
        // The root takes the first item, so that it works even when there are few.
        int own = TakeIndex();
        var fed = new Latch();
        if (farm.Peers.Size == 1) fed.Open();
        else new Dispatcher(farm, this).Start(fed.Open);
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

        fed.Wait();
        return _failure is null ? _results : throw _failure;
    }

    public Job? Take(bool isForIdleWorker)
    {
        if (!isForIdleWorker || TakeIndex() is not (>= 0 and var index)) return null;
        try
        {
            return new Entry(this, index, codec.Pack(items[index], isBlocking: false));
        }
        catch (Exception error)
        {
            Fail(error);
            return null;
        }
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
        if (IsExhausted) return -1;
        int taken = Interlocked.Increment(ref _taken);
        return taken <= _results.Length ? taken - 1 : -1;
    }

    private void Finish(int index, TResult result)
    {
        _results[index] = result;
        using (Interrupts.Lock(_reporting)) progress?.Report(++_finished);
    }

    private void Receive(int index, ClaimedMessage result)
    {
        try
        {
            Finish(index, codec.Receive<TResult>(result));
        }
        catch (Exception error)
        {
            Fail(error);
        }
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
