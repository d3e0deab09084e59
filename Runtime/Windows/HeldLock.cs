using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>What an <see cref="Epoch"/> must give back. Pooled and versioned, so that a copy of the handle releases nothing twice.</summary>
internal sealed class HeldLock
{
    private const int MostRemembered = 8;

    [ThreadStatic]
    private static List<(HeldLock Held, int Version)>? t_taken;

    private Epochs _epochs = null!;
    private Target? _target;
    private LockKind _kind;
    private int _version;

    public int Ticket { get; set; }

    /// <summary>Refuses a lock that the calling thread would wait for in vain, because it holds a conflicting one.</summary>
    /// <param name="epochs">The window's.</param>
    /// <param name="target">Null for all.</param>
    /// <param name="kind">The kind of lock.</param>
    public static HeldLock Begin(Epochs epochs, Target? target, LockKind kind)
    {
        List<(HeldLock Held, int Version)>? taken = t_taken;
        for (int i = (taken?.Count ?? 0) - 1; i >= 0; i--)
        {
            (HeldLock earlier, int version) = taken![i];
            bool conflicts = earlier._epochs == epochs && (earlier._target == target || earlier._target is null || target is null) && (earlier._kind | kind) == LockKind.Exclusive;
            if (Volatile.Read(ref earlier._version) != version) taken.RemoveAt(i);
            else if (conflicts) throw new InvalidOperationException("This thread already holds a lock of this window that the new one would wait for.");
        }

        HeldLock held = ThreadCache<HeldLock>.Rent();
        (held._epochs, held._target, held._kind) = (epochs, target, kind);
        return held;
    }

    public Epoch Open()
    {
        // Fibers and tasks share their threads, so there a second lock may well be somebody else's.
        if (t_taken is null && FiberStack.Current is null && !Thread.CurrentThread.IsThreadPoolThread && SynchronizationContext.Current is null) t_taken = [];
        if (t_taken is { Count: < MostRemembered } taken) taken.Add((this, _version));
        return new Epoch(this, _version);
    }

    public void Release(int version)
    {
        if (Interlocked.CompareExchange(ref _version, version + 1, version) != version) return;
        _epochs.Unlock(_target, _kind, Ticket);
        ThreadCache<HeldLock>.Return(this);
    }
}
