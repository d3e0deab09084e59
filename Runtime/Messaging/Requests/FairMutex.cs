using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A lock for waiters of every kind. It is handed over in order, and is not reentrant.</summary>
internal sealed class FairMutex
{
    private const int Free = 0, Held = 1, Awaited = 2;

    private readonly Queue<Latch> _waiters = new();
    private int _state;

    public bool TryLock() => Interlocked.CompareExchange(ref _state, Held, Free) == Free;

    public void Lock()
    {
        if (TryLock()) return;
        if (CallerThread.Current.Suspender?.Refusal() is { } refusal) throw refusal;
        TakeOrQueue()?.Wait();
    }

    public ValueTask LockAsync() => TryLock() ? default : TakeOrQueue()?.WaitAsync() ?? default;

    public void Unlock()
    {
        int state = Interlocked.CompareExchange(ref _state, Free, Held);
        if (state == Free) throw new SynchronizationLockException("This mutex is not locked.");
        if (state == Held) return;
        Latch next;
        using (Interrupts.Lock(_waiters))
        {
            next = _waiters.Dequeue();
            if (_waiters.Count == 0) _state = Held;
        }

        next.Open();
    }

    private Latch? TakeOrQueue()
    {
        using (Interrupts.Lock(_waiters))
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
