namespace Weft.ThreadSafety;

/// <summary>A lock for each resource. Posting waits for it; polling only tries.</summary>
internal sealed class PerVniGuard<TLock>(IGuarded resource) : Guard(resource)
    where TLock : struct, ILock
{
    private TLock _lock = new();

    public override bool TryEnter()
    {
        if (_lock.TryAcquire()) return true;
        _lock.Acquire();
        Contentions++;
        return true;
    }

    protected override bool TryEnterToPoll() => _lock.TryAcquire();

    protected override void Release() => _lock.Release();
}
