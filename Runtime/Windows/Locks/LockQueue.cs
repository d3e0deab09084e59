namespace Weft.Runtime.Windows.Locks;

/// <summary>The lock of one rank's part of a window, for the schemes that ask by message. Runs under the guard.</summary>
/// <remarks>
/// It is first come, first served, and a release grants as many from the head as may hold the lock together. But a
/// reader that holds the lock may be waiting for one in the queue, so those pass the writers once nothing has moved.
/// </remarks>
internal sealed class LockQueue(int ranks)
{
    private const int SweepsUntilStalled = 2;

    private readonly int[] _shares = new int[ranks];
    private Queue<Waiter> _queue = new();
    private int _readers, _waitingReaders, _sweepsSinceWriter;
    private int? _writer;

    public bool HasWaiters => _queue.Count > 0;

    public bool HasWaitingReaders => _waitingReaders > 0;

    public bool TryTake(int origin, LockRequest request)
    {
        bool passesQueue = request is { IsShared: true, IsNested: true } && _readers > 0;
        return (_queue.Count == 0 || passesQueue) && TryEnter(origin, request.Kind);
    }

    public void Enqueue(Waiter waiter)
    {
        _queue.Enqueue(waiter);
        if (waiter.Kind == LockKind.Shared) _waitingReaders++;
    }

    public void Release(int origin, LockKind kind)
    {
        if (kind == LockKind.Exclusive) _writer = null;
        else if (_shares[origin] > 0) AddShares(origin, -1);
    }

    public bool TryTakeForNext(out Waiter next)
    {
        if (!_queue.TryPeek(out next) || !TryEnter(next.Origin, next.Kind)) return false;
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
        (_waitingReaders, _sweepsSinceWriter) = (0, 0);
        foreach (Waiter reader in readers) AddShares(reader.Origin, 1);
        return readers;
    }

    /// <summary>
    /// Removes the waiters that are lost, or that a lost holder keeps out for good. Each comes with the member to
    /// blame.
    /// </summary>
    public List<(Waiter Waiter, int Lost)> TakeHopeless(Predicate<int> isLost)
    {
        int? lostWriter = _writer is { } writer && isLost(writer) ? writer : null;
        int? lostReader = null;
        for (int origin = 0; origin < _shares.Length; origin++)
        {
            if (_shares[origin] > 0 && isLost(origin)) lostReader ??= origin;
        }

        List<(Waiter, int)> hopeless = [];
        for (int left = _queue.Count; left > 0; left--)
        {
            Waiter waiter = _queue.Dequeue();
            if (waiter.Kind == LockKind.Shared) _waitingReaders--;
            int? holder = lostWriter ?? (waiter.Kind == LockKind.Exclusive ? lostReader : null);
            if (holder is null && !isLost(waiter.Origin)) Enqueue(waiter);
            else hopeless.Add((waiter, holder ?? waiter.Origin));
        }

        return hopeless;
    }

    /// <summary>Removes every waiter. None gets the lock.</summary>
    public Waiter[] TakeAll()
    {
        Waiter[] all = [.. _queue];
        _queue.Clear();
        _waitingReaders = 0;
        return all;
    }

    private bool TryEnter(int origin, LockKind kind)
    {
        if (_writer is not null || (kind == LockKind.Exclusive && _readers > 0)) return false;
        if (kind == LockKind.Exclusive) (_writer, _sweepsSinceWriter) = (origin, 0);
        else AddShares(origin, 1);
        return true;
    }

    private void AddShares(int origin, int count)
    {
        _shares[origin] += count;
        _readers += count;
    }

    /// <summary>A deferred request comes with the steps that follow it.</summary>
    internal readonly record struct Waiter(int Origin, LockKind Kind, byte[]? HeldSteps);
}
