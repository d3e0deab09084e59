using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>The stacks of one scheduler. The last one returned is the first one reused. Thread-safe.</summary>
internal sealed class StackPool
{
    public const int UsualBytes = 1 << 20, SmallestBytes = 64 << 10;

    private readonly List<FiberStack> _idle = [];
    private int _count;
    private bool _isClosed;

    /// <summary>The runtime itself fails when the system has no thread or mapping left, so the pool stops well before that.</summary>
    public int Limit { get; set; } = 8192;

    public FiberStack? TryRent(int bytes)
    {
        using (Interrupts.Lock(_idle))
        {
            for (int i = _idle.Count - 1; i >= 0; i--)
            {
                if (_idle[i] is var idle && idle.Bytes != bytes) continue;
                _idle.RemoveAt(i);
                return idle;
            }

            if (_count >= Limit && _idle.Count > 0) End(0);
            return _count < Limit ? TryCreate(bytes) : null;
        }
    }

    public void Return(FiberStack stack)
    {
        using (Interrupts.Lock(_idle))
        {
            _idle.Add(stack);
            if (_isClosed) Close();
        }
    }

    public void Close()
    {
        using (Interrupts.Lock(_idle))
        {
            _isClosed = true;
            while (_idle.Count > 0) End(_idle.Count - 1);
        }
    }

    public InvalidOperationException Exhausted()
    {
        string limiter = _count < Limit ? "the system" : "MaxStacks";
        return new($"Out of fiber stacks: {_count} are in use, each an OS thread, and {limiter} allows no more. "
            + "Fibers with an async body need no stack.");
    }

    private void End(int index)
    {
        _idle[index].StartScheduler(null);
        _idle.RemoveAt(index);
        _count--;
    }

    private FiberStack? TryCreate(int bytes)
    {
        var stack = new FiberStack(this, bytes);
        try
        {
            stack.StartThread();
        }
        catch (Exception error) when (error is OutOfMemoryException or ThreadStartException)
        {
            return null;
        }

        _count++;
        return stack;
    }
}
