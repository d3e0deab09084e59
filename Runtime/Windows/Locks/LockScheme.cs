namespace Weft.Runtime;

/// <summary>A passive-target lock. Every call is a contender of its own, also among the threads of one rank.</summary>
internal abstract class LockScheme(WindowCore window)
{
    protected WindowCore Window { get; } = window;

    public static LockScheme For(WindowCore window) => window.Sync switch
    {
        PassiveSync.BestEffort => new BestEffortLock(window),
        PassiveSync.WriterPreference => new WriterPreferenceLock(window),
        PassiveSync.Message => new MessageLock(window),
        _ => new DeferredMessageLock(window),
    };

    /// <summary>Returns a ticket for <see cref="Release"/>.</summary>
    public abstract int Acquire(Target target, LockKind kind);

    /// <summary>Completes this rank's accesses to the target first.</summary>
    public abstract void Release(Target target, LockKind kind, int ticket);

    /// <summary>Shared locks in rank order, so that two callers cannot each hold up the other's way.</summary>
    public virtual void AcquireAll()
    {
        for (int rank = 0; rank < Window.Members.Length; rank++) Acquire(Window.TargetAt(rank), LockKind.Shared);
    }

    public virtual void ReleaseAll()
    {
        for (int rank = 0; rank < Window.Members.Length; rank++) Release(Window.TargetAt(rank), LockKind.Shared, 0);
    }
}
