using System.Runtime.ExceptionServices;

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

    /// <summary>One rank's part of a lock on all, which passes over the dead.</summary>
    public bool AcquireShare(int rank, LockRequest request, bool waits)
    {
        try
        {
            if (Window.Losses.IsDead(rank)) return true;
            if (!waits) return TryAcquire(Window.TargetAt(rank), request, out _);
            AcquireNow(Window.TargetAt(rank), request);
            return true;
        }
        catch (RankFailedException) when (Window.Losses.IsDead(rank))
        {
            return true;
        }
    }

    /// <summary>Returns its error and does not throw it, since the other ranks' shares must go back all the same.</summary>
    public MpiException? ReleaseShare(int rank)
    {
        Target target = Window.TargetAt(rank);
        try
        {
            if (target.HasDied) target.Flush();
            else Release(target, LockKind.Shared, 0);
            return null;
        }
        catch (MpiException error)
        {
            return target.IsSettled ? null : error;
        }
    }

    private int TryAcquireFirst(LockRequest request)
    {
        int held = 0;
        try
        {
            while (held < Window.Members.Length && AcquireShare(held, request, waits: false)) held++;
            return held;
        }
        catch (MpiException)
        {
            for (int rank = 0; rank < held; rank++) ReleaseShare(rank);
            throw;
        }
    }

    private void ReleaseFirst(int ranks)
    {
        MpiException? first = null;
        for (int rank = 0; rank < ranks; rank++)
        {
            if (ReleaseShare(rank) is { } error) first ??= error;
        }

        if (first is not null) ExceptionDispatchInfo.Throw(first);
    }
}
