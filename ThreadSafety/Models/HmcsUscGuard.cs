namespace Weft.ThreadSafety;

/// <summary>A hierarchical MCS lock with user-space condition variables: one waiter polls, the rest wait on their own word.</summary>
/// <remarks>A follower is woken when its own operation ends, or when the poller leaves and picks it as successor.</remarks>
internal sealed class HmcsUscGuard(IGuarded resource, CpuTopology topology) : Guard(resource)
{
    private const int MostPollsDeferred = 64;

    private readonly HierarchicalMcsLock _lock = new(topology);
    private readonly LinkedList<Parker> _followers = new();
    private BackoffLock<LookThenSet> _election = new();
    private Parker? _poller;
    private int _pollsDeferred;

    public override bool TryEnter()
    {
        bool isInUse = !_lock.IsFree;
        _lock.Acquire();
        if (isInUse) Contentions++;
        return true;
    }

    public void WaitAsPollerOrFollower<TTarget>(TTarget target)
        where TTarget : struct, IWaitable
    {
        CallerThread thread = CallerThread.Current;
        try
        {
            if (!Enlist(thread)) Follow(target, thread);
            if (!target.IsDone) Wait.Until(target, this, thread);
        }
        finally
        {
            Delist(thread);
        }
    }

    // Posting comes first: a poller stands back while the lock is in use, but not for ever. The count may lose updates.
    protected override bool TryEnterToPoll()
    {
        if (!_lock.IsFree && ++_pollsDeferred < MostPollsDeferred) return false;
        _lock.Acquire();
        _pollsDeferred = 0;
        return true;
    }

    protected override void Release() => _lock.Release();

    private void Follow<TTarget>(TTarget target, CallerThread thread)
        where TTarget : struct, IWaitable
    {
        Parker parker = thread.Parker;
        if (!target.TrySubscribe(parker)) return;
        var spinner = new Spinner(thread, Patience.Brief);
        while (!target.IsDone && Volatile.Read(ref _poller) != parker)
        {
            // With cores short, a follower that yields only takes turns from the poller.
            if (parker.IsWoken || thread.Sharing.IsCrowded || !spinner.Spin()) parker.Park(Slumber.ForOperation);
        }

        target.Unsubscribe();
    }

    private bool Enlist(CallerThread thread)
    {
        _election.Acquire();
        bool elected = _poller is null;
        if (elected) _poller = thread.Parker;
        else _followers.AddLast(thread.FollowerNode);
        _election.Release();
        return elected;
    }

    private void Delist(CallerThread thread)
    {
        Parker? successor = null;
        _election.Acquire();
        if (_poller == thread.Parker)
        {
            // The newest follower is the least likely to have been woken already.
            successor = _followers.Last?.Value;
            if (successor is not null) _followers.RemoveLast();
            Volatile.Write(ref _poller, successor);
        }
        else
        {
            _followers.Remove(thread.FollowerNode);
        }

        _election.Release();
        successor?.Wake();
    }
}
