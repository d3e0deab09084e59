namespace Weft.ThreadSafety;

/// <summary>The background thread owns the resource. Callers only enqueue and wait.</summary>
internal sealed class OffloadGuard(IGuarded resource) : Guard(resource)
{
    private readonly SwapQueue _queue = new();
    private int _combined;

    // Uncontended until the background thread has gone, and callers serve themselves.
    private BackoffLock<LookThenSet> _serving = new();
    private volatile bool _isServerGone;

    public override bool HasDedicatedThread => true;

    public override bool HasQueuedWork => !_queue.IsEmpty;

    public override bool TryEnter() => false;

    public override void Submit(IWorkItem item)
    {
        _queue.Enqueue(item);
        // The queue's swap pairs with the fence in OnServerGone: one of the two serves the item.
        if (_isServerGone) ServeAll();
        else Resource.OnWorkLeft();
    }

    public override void OnServerGone()
    {
        _isServerGone = true;
        Interlocked.MemoryBarrier();
        ServeAll();
    }

    public override bool TryEnterToServe()
    {
        _serving.Acquire();
        _combined += _queue.Drain(CombiningLimit);
        return true;
    }

    public override int TakeCombinedCount()
    {
        int combined = _combined;
        _combined = 0;
        return combined;
    }

    protected override bool TryEnterToPoll() => false;

    protected override void Release() => _serving.Release();

    private void ServeAll()
    {
        for (bool hasMore = true; hasMore;)
        {
            TryEnterToServe();
            hasMore = HasQueuedWork;
            Exit();
        }
    }
}
