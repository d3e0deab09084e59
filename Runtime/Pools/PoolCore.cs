using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Objects;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>The root's side of a pool: it takes submissions, and decides what becomes of the jobs of a lost worker.</summary>
/// <remarks>Its fields change under the dispatcher's gate.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class PoolCore<T, TResult> : IJobSource
{
    private readonly PoolSite _site;
    private readonly ObjectCodec _codec;
    private readonly Func<T, TResult> _work;
    private readonly Dispatcher _dispatcher;
    private readonly JobQueue<TResult> _queue = new();
    private readonly Action<object?> _cancel;
    private readonly Vigil _ownWork = new();

    // Those who wait for the end; null once it has come.
    private List<Latch>? _closers = [];
    private PoolJob<TResult>? _runningHere;
    private bool _isClosed, _worksHere, _hasLeftJob;

    public PoolCore(PoolSite site, ObjectCodec codec, Func<T, TResult> work)
    {
        (_site, _codec, _work, _cancel) = (site, codec, work, Cancel);
        _dispatcher = new Dispatcher(site.Channel, this) { IsForPool = true };
        site.Channel.Local.Mistakes.CountPools(1);
        site.Channel.Local.IsIrreplaceable = true;
        WorkHereIfAlone();
        _dispatcher.Start(OnEnd);
    }

    public int WorkerCount => _dispatcher.Crew.Hands.Count;

    bool IJobSource.HasWaiting => _queue.HasWaiting;

    public bool IsExhausted => _isClosed && _queue.Open == 0;

    private Interrupts.HeldMonitor Lock() => Interrupts.Lock(_dispatcher.Gate);

    public Task<TResult> Submit(T item, CancellationToken token)
    {
        if (Volatile.Read(ref _isClosed)) throw ClosedError();
        if (token.IsCancellationRequested) return Task.FromCanceled<TResult>(token);
        PoolJob<TResult> job;
        try
        {
            job = new PoolJob<TResult>(_site, _codec, _codec.Pack(item, isBlocking: true), token);
        }
        catch (MpiException error)
        {
            return Task.FromException<TResult>(error);
        }

        if (token.CanBeCanceled) Interrupts.Retry(job, job => job.Registration = job.Token.UnsafeRegister(_cancel, job));
        if (TryAdd(job)) return job.Task;
        job.Registration.Unregister();
        job.Release();
        throw ClosedError();
    }

    /// <summary>Refuses further items. The latch opens when those submitted have ended and the workers have been released.</summary>
    public Latch Close(bool cancelsWaiting)
    {
        var ended = new Latch();
        using (Lock())
        {
            _isClosed = true;
            if (cancelsWaiting) _queue.CancelAll();
            if (_closers is null) ended.Open();
            else _closers.Add(ended);
        }

        _dispatcher.Wake();
        return ended;
    }

    Job? IJobSource.Take(bool isForIdleWorker) => _queue.Take(isToWaitAtWorker: !isForIdleWorker);

    void IJobSource.OnDone(Job job) => _queue.Retire((PoolJob<TResult>)job);

    void IJobSource.OnReturned(Job job) => _queue.PutBack((PoolJob<TResult>)job);

    void IJobSource.OnLost(Hand worker, MpiException cause)
    {
        int rank = _site.NameOf(worker.Rank);
        foreach (PoolJob<TResult> job in worker.Held.Cast<PoolJob<TResult>>())
        {
            job.IsSuspect = true;
            if (job == worker.Running && job.Victim is { } first)
            {
                string text = $"this item has killed two workers, rank {first} and rank {rank}, and is not tried again";
                job.Fail(new WorkFailedException(rank, text, cause));
                _queue.Retire(job);
                continue;
            }

            if (job == worker.Running) job.Victim = rank;
            _queue.PutBack(job);
        }

        WorkHereIfAlone();
    }

    void IJobSource.OnBroken(IEnumerable<Job> held, Exception cause)
    {
        _isClosed = true;
        _hasLeftJob = cause is ObjectDisposedException;
        string why = _hasLeftJob ? "has left the job while its pool was open" : $"cannot run its pool: {cause.Message}";
        void Abandon(PoolJob<TResult> job)
        {
            job.Fail(new MpiException($"rank {_site.NameOf(_site.Root)} {why}, so this item has no result", cause));
            job.Registration.Unregister();
        }

        foreach (Job job in held) Abandon((PoolJob<TResult>)job);
        if (_runningHere is not null) Abandon(_runningHere);
        while (_queue.Take() is { } job)
        {
            Abandon(job);
            _queue.Retire(job);
        }
    }

    private static WorkFailedException TooRisky(int victim) =>
        new(victim, $"this item has killed a worker, rank {victim}, and no other is left; the root does not risk it", null);

    private static ObjectDisposedException ClosedError() =>
        new("Weft.WorkerPool", "This pool has been disposed of, or its rank has left the job.");

    private bool TryAdd(PoolJob<TResult> job)
    {
        using (Lock())
        {
            if (_isClosed) return false;

            // Jobs that wait have found no worker, and the dispatcher deals as soon as there is one.
            bool isFirst = !_queue.HasWaiting;
            _queue.Add(job);
            if (job.Token.IsCancellationRequested) _queue.Cancel(job);
            else if (_worksHere) _ownWork.Wake();
            else if (isFirst) _dispatcher.Crew.Deal();
            return true;
        }
    }

    private void Cancel(object? job)
    {
        using (Lock()) _queue.Cancel((PoolJob<TResult>)job!);
        _dispatcher.Wake();
    }

    private void OnEnd()
    {
        if (!_hasLeftJob) _site.Channel.Local.Mistakes.CountPools(-1);
        _site.Close();
        List<Latch> closers;
        using (Lock()) (closers, _closers) = (_closers!, null);
        _ownWork.Wake();
        foreach (Latch closer in closers) closer.Open();
    }

    private void WorkHereIfAlone()
    {
        if (WorkerCount > 0) return;
        _worksHere = true;
        WorkThread.Start(WorkHere);
    }

    private void WorkHere()
    {
        while (true)
        {
            _ownWork.TakeNews();
            using (Lock())
            {
                if (_runningHere is not null) _queue.Retire(_runningHere);
                _runningHere = _queue.Take();
                if (_closers is null || IsExhausted) break;
            }

            if (_runningHere is not { } job) _ownWork.Sleep();
            else if (job.Victim is not { } victim) job.Run(_work);
            else job.Fail(TooRisky(victim));
        }

        _dispatcher.Wake();
    }
}
