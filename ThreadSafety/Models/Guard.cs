using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>A thread-safety model: the only way to a resource that is not thread-safe.</summary>
/// <remarks>
/// Operations take effect in an order that agrees with happens-before among their authors.
/// Whoever gets true from a TryEnter method owns the resource until <see cref="Exit"/>.
/// The default model is reached by a flag and inlined, so that its speed needs no profile from the JIT.
/// </remarks>
internal abstract class Guard(IGuarded resource) : IProgressSource
{
    /// <summary>The most operations that one thread runs for others in one turn.</summary>
    public const int CombiningLimit = 1024;
    private const int IdlePollsPerGlobalProgress = 128;

    private CallerThread? _ownerWithWakeups;

    /// <summary>Whether only the background thread ever polls.</summary>
    public virtual bool HasDedicatedThread => false;

    /// <summary>For the owner: whether submitted work has yet to run.</summary>
    public virtual bool HasQueuedWork => false;

    /// <summary>For the owner: how many queued operations have run since the last call.</summary>
    public virtual int TakeCombinedCount() => 0;

    /// <summary>How many posts have found the resource in use. The owner counts them.</summary>
    public long Contentions { get; protected set; }

    protected IGuarded Resource { get; } = resource;

    /// <summary>Whether this is the default model with the default lock. In precompiled code a type test would be a call.</summary>
    protected bool IsUsual { get; init; }

    private LockQGuard<BiasedLock> Usual => Unsafe.As<LockQGuard<BiasedLock>>(this);

    /// <summary>Enters to post an operation directly. On false the caller must <see cref="Submit"/> it.</summary>
    public abstract bool TryEnter();

    /// <inheritdoc cref="TryEnter()"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnter(CallerThread thread) => IsUsual ? Usual.Lock.TryAcquire(thread) && Usual.CatchUpOrExit() : TryEnter();

    /// <summary>Enters if that needs no call and no atomic instruction. The caller may wake nobody before <see cref="ExitAlone"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnterAlone(CallerThread thread)
    {
        if (!IsUsual || !Usual.Lock.TryEnterAsFavourite(thread)) return false;
        if (!Usual.HasQueuedWork) return true;
        ExitAlone(thread);
        return false;
    }

    public static void ExitAlone(CallerThread thread) => BiasedLock.ExitAsFavourite(thread);

    /// <summary>Has the item applied, now or later, on this thread or another.</summary>
    public virtual void Submit(IWorkItem item)
    {
        if (!TryEnter()) throw new InvalidOperationException("A model that can refuse entry must override Submit.");
        item.Apply();
        Exit();
    }

    /// <summary>The same for a caller that has not tried to enter.</summary>
    public void Run(IWorkItem item)
    {
        if (!TryEnter())
        {
            Submit(item);
            return;
        }

        item.Apply();
        Exit();
    }

    /// <summary>The background thread has ended. Later work must still run, if only to be refused.</summary>
    public virtual void OnServerGone()
    {
    }

    /// <summary>Enters for the background thread.</summary>
    public virtual bool TryEnterToServe() => TryEnterToPoll();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Exit()
    {
        if (_ownerWithWakeups is null && IsUsual) Usual.Lock.Release();
        else ReleaseAndWake();
    }

    /// <summary>For the owner: wakes the waiter after <see cref="Exit"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void WakeOnExit(IWaiter waiter) => (_ownerWithWakeups ??= CallerThread.Current).WakeLater(waiter);

    public int Progress(CallerThread thread)
    {
        int work = thread.Backoff.ShouldSkip() ? 0 : PollOnce(thread);
        return work == 0 && ++thread.IdlePolls % IdlePollsPerGlobalProgress == 0 ? Resource.PollOthers() : work;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PollOnce(CallerThread thread)
    {
        bool hasEntered = IsUsual ? Usual.Lock.TryAcquire(thread) && Usual.Combine() : TryEnterToPoll();
        if (!hasEntered)
        {
            thread.Backoff.Failed();
            return 0;
        }

        thread.Backoff.Succeeded();
        int work = Resource.PollForCaller();
        Exit();
        return work;
    }

    /// <summary>Polls once for a caller that is waiting on another resource, and so does not count as driving this one.</summary>
    public int PollInPassing()
    {
        if (!TryEnterToPoll()) return 0;
        int work = Resource.Poll();
        Exit();
        return work;
    }

    public void HandOver() => Resource.HandOver();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WaitFor<TTarget>(TTarget target, CallerThread thread)
        where TTarget : struct, IWaitable
    {
        // A type test, because a generic virtual call costs a table lookup.
        if (!IsUsual && this is HmcsUscGuard elected) elected.WaitAsPollerOrFollower(target);
        else Wait.Until(target, this, thread);
    }

    protected abstract bool TryEnterToPoll();

    protected abstract void Release();

    private void ReleaseAndWake()
    {
        CallerThread? owner = _ownerWithWakeups;
        _ownerWithWakeups = null;
        Release();
        owner?.WakeAll();
    }
}
