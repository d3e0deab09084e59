namespace Weft.ThreadSafety;

/// <summary>A first-come, first-served lock whose waiters each spin on their own node and never sleep.</summary>
internal struct McsLock : ILock
{
    private McsQueue _queue;

    public bool TryAcquire() => _queue.TryJoinEmpty(CallerThread.Current.LockNode);

    public void Acquire() => Acquire(maySleep: false);

    public void Acquire(bool maySleep)
    {
        QueueNode node = CallerThread.Current.LockNode;
        if (!_queue.Join(node)) node.AwaitGrant(maySleep);
    }

    public void Release() => _queue.Leave(CallerThread.Current.LockNode, 1);
}

/// <summary>Apsangi's B-MCS: an MCS lock whose waiters sleep after a short spin.</summary>
internal struct BackoffMcsLock : ILock
{
    private McsLock _lock;

    public bool TryAcquire() => _lock.TryAcquire();

    public void Acquire() => _lock.Acquire(maySleep: true);

    public void Release() => _lock.Release();
}
