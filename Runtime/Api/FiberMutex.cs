using Weft.Runtime;

namespace Weft;

/// <summary>A lock whose waiters suspend their fiber and not their worker. It is handed over in order, and is not reentrant.</summary>
/// <remarks>Threads and <c>async</c> methods may take it too, and it may be held across an <c>await</c>.</remarks>
public sealed class FiberMutex
{
    private const int Free = 0, Held = 1, Awaited = 2;

    private readonly Queue<Latch> _waiters = new();
    private int _state;

    /// <summary>Takes it if it is free.</summary>
    public bool TryLock() => Interlocked.CompareExchange(ref _state, Held, Free) == Free;

    /// <summary>Takes it.</summary>
    public void Lock()
    {
        if (TryLock()) return;
        if (FiberStack.Current?.Refusal() is { } refusal) throw refusal;
        TakeOrQueue()?.Wait();
    }

    /// <inheritdoc cref="Lock"/>
    public ValueTask LockAsync() => TryLock() ? default : TakeOrQueue()?.WaitAsync() ?? default;

    /// <summary>Hands it to the longest waiter, or frees it.</summary>
    public void Unlock()
    {
        int state = Interlocked.CompareExchange(ref _state, Free, Held);
        if (state == Free) throw new SynchronizationLockException("This FiberMutex is not locked.");
        if (state == Held) return;
        Latch next;
        lock (_waiters)
        {
            next = _waiters.Dequeue();
            if (_waiters.Count == 0) _state = Held;
        }

        next.Open();
    }

    private Latch? TakeOrQueue()
    {
        lock (_waiters)
        {
            while (Interlocked.CompareExchange(ref _state, Awaited, Held) == Free)
            {
                if (TryLock()) return null;
            }

            var latch = new Latch();
            _waiters.Enqueue(latch);
            return latch;
        }
    }
}
