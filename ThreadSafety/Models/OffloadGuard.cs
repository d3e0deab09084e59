namespace Weft.ThreadSafety;

/// <summary>The background thread owns the resource. Callers only enqueue and wait.</summary>
internal sealed class OffloadGuard(IGuarded resource) : Guard(resource)
{
    private readonly SwapQueue _queue = new();
    private int _combined;

    public override bool HasDedicatedThread => true;

    public override bool HasQueuedWork => !_queue.IsEmpty;

    public override bool TryEnter() => false;

    public override void Submit(IWorkItem item)
    {
        _queue.Enqueue(item);
        Resource.OnWorkLeft();
    }

    public override bool TryEnterToServe()
    {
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

    protected override void Release()
    {
    }
}
