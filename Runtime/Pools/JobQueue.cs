using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects;

namespace Weft.Runtime.Pools;

/// <summary>A pool's jobs that have no outcome yet, and the line of those that wait at the root. Not thread-safe.</summary>
/// <remarks>A job that is cancelled keeps its place, without its item, until the line gets there.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class JobQueue<TResult>
{
    // Those that have come back from a worker are the oldest, and go first.
    private readonly Queue<PoolJob<TResult>> _fresh = new(), _returned = new();

    /// <summary>How many have no outcome, wherever they are.</summary>
    public long Open { get; private set; }

    public bool HasWaiting => Peek() is not null;

    public void Add(PoolJob<TResult> job)
    {
        Open++;
        job.IsWaiting = true;
        _fresh.Enqueue(job);
    }

    public void PutBack(PoolJob<TResult> job)
    {
        job.IsWaiting = true;
        _returned.Enqueue(job);
        if (job.Token.IsCancellationRequested) Cancel(job);
    }

    public PoolJob<TResult>? Take(bool isToWaitAtWorker = false)
    {
        while (Peek() is { } job && (job.MayWaitAtWorker || !isToWaitAtWorker))
        {
            // A token runs its callbacks one by one, and this job's turn may be yet to come.
            if (job.Token.IsCancellationRequested)
            {
                Cancel(job);
                continue;
            }

            (_returned.Count > 0 ? _returned : _fresh).Dequeue();
            job.IsWaiting = false;
            return job;
        }

        return null;
    }

    /// <summary>Does nothing to a job that has been begun.</summary>
    public void Cancel(PoolJob<TResult> job)
    {
        if (!job.IsWaiting) return;
        job.IsWaiting = false;
        job.Cancel();
        Retire(job);
    }

    public void CancelAll()
    {
        while (Peek() is { } job) Cancel(job);
    }

    /// <summary>For one that is not in line, and has been told its outcome.</summary>
    public void Retire(PoolJob<TResult> job)
    {
        Open--;
        job.Registration.Unregister();
        job.Release();
    }

    private static PoolJob<TResult>? FirstWaitingIn(Queue<PoolJob<TResult>> line)
    {
        while (line.TryPeek(out PoolJob<TResult>? job))
        {
            if (job.IsWaiting) return job;
            line.Dequeue();
        }

        return null;
    }

    private PoolJob<TResult>? Peek() => FirstWaitingIn(_returned) ?? FirstWaitingIn(_fresh);
}
