namespace Weft.Runtime.Windows.Locks;

/// <summary>A passive-target lock. Every call is a contender of its own, also among the threads of one rank.</summary>
internal abstract class LockScheme(WindowCore window)
{
    /// <summary>After this long, readers pass a writer that waits for other readers, since those may be waiting for them.</summary>
    public const int StallMilliseconds = 200;

    protected WindowCore Window { get; } = window;

    public static LockScheme For(WindowCore window) => window.Sync switch
    {
        PassiveSync.BestEffort => new BestEffortLock(window),
        PassiveSync.WriterPreference => new WriterPreferenceLock(window),
        PassiveSync.Message => new MessageLock(window),
        _ => new DeferredMessageLock(window),
    };

    /// <summary>Returns a ticket for <see cref="Release"/>.</summary>
    public abstract int Acquire(Target target, LockRequest request);

    /// <summary>Waits for no holder, and leaves nothing behind when it fails.</summary>
    public abstract bool TryAcquire(Target target, LockRequest request, out int ticket);

    /// <summary>Completes this rank's accesses to the target first.</summary>
    public abstract void Release(Target target, LockKind kind, int ticket);

    /// <summary>Returns only when the lock is really held.</summary>
    public virtual void AcquireNow(Target target, LockRequest request) => Acquire(target, request);

    public virtual void AcquireAll(LockRequest request)
    {
        int held = TryAcquireFirst(request);
        if (held < Window.Members.Length) new LockGathering(this, Window, held).Finish(request);
    }

    public virtual bool TryAcquireAll(LockRequest request)
    {
        int held = TryAcquireFirst(request);
        if (held == Window.Members.Length) return true;
        ReleaseFirst(held);
        return false;
    }

    public virtual void ReleaseAll() => ReleaseFirst(Window.Members.Length);

    private int TryAcquireFirst(LockRequest request)
    {
        int held = 0;
        while (held < Window.Members.Length && TryAcquire(Window.TargetAt(held), request, out _)) held++;
        return held;
    }

    private void ReleaseFirst(int ranks)
    {
        for (int rank = 0; rank < ranks; rank++) Release(Window.TargetAt(rank), LockKind.Shared, 0);
    }
}
