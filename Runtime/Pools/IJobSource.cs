namespace Weft.Runtime.Pools;

/// <summary>Where a dispatcher's jobs come from. All of it is called under the dispatcher's gate.</summary>
internal interface IJobSource
{
    /// <summary>Whether a job waits for a worker that is idle.</summary>
    bool HasWaiting { get; }

    /// <summary>Whether no job will ever need a worker again, beside the one that has it now.</summary>
    bool IsExhausted { get; }

    /// <summary>The next job. Null if there is none, or if it should not wait at a busy worker.</summary>
    Job? Take(bool isForIdleWorker);

    /// <summary>It has been told its outcome.</summary>
    void OnDone(Job job);

    /// <summary>Its worker has given it back unstarted.</summary>
    void OnReturned(Job job);

    /// <summary>A worker has gone, with those of its jobs that had no outcome.</summary>
    void OnLost(Hand worker, MpiException cause);

    /// <summary>The dispatcher cannot go on, and these jobs will have no outcome from a worker.</summary>
    void OnBroken(IEnumerable<Job> held, Exception cause);
}
