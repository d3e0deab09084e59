using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>LockQ of Amer et al.: take the lock if it is free and run what others left; otherwise leave the work and go.</summary>
internal sealed class LockQGuard<TLock> : Guard
    where TLock : struct, ILock
{
    private readonly SwapQueue _queue = new();
    private TLock _lock = new();

    public LockQGuard(IGuarded resource)
        : base(resource) => IsUsual = typeof(TLock) == typeof(BiasedLock);

    public override bool HasQueuedWork => !_queue.IsEmpty;

    public ref TLock Lock => ref _lock;

    public override bool TryEnter() => _lock.TryAcquire() && CatchUpOrExit();

    /// <summary>For the lock's holder: runs what others left. False when some remains, and the lock has been released.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CatchUpOrExit() => _queue.IsEmpty || CombineOrExit();

    /// <summary>For the lock's holder. Returns true.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Combine()
    {
        if (!_queue.IsEmpty) Contentions += _queue.Drain(CombiningLimit);
        return true;
    }

    public override void Submit(IWorkItem item)
    {
        _queue.Enqueue(item);
        // The holder may have left since the caller's attempt; then the work need not wait for the next one.
        if (TryEnter()) Exit();
        else Resource.OnWorkLeft();
    }

    protected override bool TryEnterToPoll() => _lock.TryAcquire() && Combine();

    protected override void Release() => _lock.Release();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool CombineOrExit()
    {
        Contentions += _queue.Drain(CombiningLimit);
        // What remains, past the limit or behind a producer that has not linked yet, must run before the caller's work.
        if (_queue.IsEmpty) return true;
        Exit();
        return false;
    }
}
