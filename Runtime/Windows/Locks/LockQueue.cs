namespace Weft.Runtime.Windows.Locks;

/// <summary>The lock of one rank's part of a window, for the schemes that ask by message. Runs under the guard.</summary>
/// <remarks>
/// It is first come, first served, and a release grants as many from the head as may hold the lock together. But a
/// reader that holds the lock may be waiting for one in the queue, so those pass the writers once nothing has moved.
/// </remarks>
internal sealed class LockQueue
{
    private const int SweepsUntilStalled = 2;

    private Queue<Waiter> _queue = new();
    private int _readers, _waitingReaders, _sweepsSinceWriter;
    private bool _hasWriter;

    public bool HasWaitingReaders => _waitingReaders > 0;

    public bool TryTake(LockRequest request)
    {
        bool passesQueue = request is { IsShared: true, IsNested: true } && _readers > 0;
        return (_queue.Count == 0 || passesQueue) && TryEnter(request.Kind);
    }

    public void Enqueue(Waiter waiter)
    {
        _queue.Enqueue(waiter);
        if (waiter.Kind == LockKind.Shared) _waitingReaders++;
    }

    public void Release(LockKind kind)
    {
        if (kind == LockKind.Exclusive) _hasWriter = false;
        else _readers = Math.Max(_readers - 1, 0);
    }

    public bool TryTakeForNext(out Waiter next)
    {
        if (!_queue.TryPeek(out next) || !TryEnter(next.Kind)) return false;
        _queue.Dequeue();
        if (next.Kind == LockKind.Shared) _waitingReaders--;
        return true;
    }

    /// <summary>In each sweep. Those that it returns hold the lock.</summary>
    public Waiter[] TakeStalledReaders()
    {
        if (_readers == 0 || _waitingReaders == 0 || ++_sweepsSinceWriter < SweepsUntilStalled) return [];
        Waiter[] readers = [.. _queue.Where(waiter => waiter.Kind == LockKind.Shared)];
        _queue = new Queue<Waiter>(_queue.Where(waiter => waiter.Kind == LockKind.Exclusive));
        (_readers, _waitingReaders, _sweepsSinceWriter) = (_readers + readers.Length, 0, 0);
        return readers;
    }

    private bool TryEnter(LockKind kind)
    {
        if (_hasWriter || (kind == LockKind.Exclusive && _readers > 0)) return false;
        if (kind == LockKind.Exclusive) (_hasWriter, _sweepsSinceWriter) = (true, 0);
        else _readers++;
        return true;
    }

    /// <summary>A deferred request comes with the steps that follow it.</summary>
    internal readonly record struct Waiter(int Origin, LockKind Kind, byte[]? HeldSteps);
}
