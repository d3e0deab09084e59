using System.Runtime.CompilerServices;
using Weft.Launch;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>One version of an operation: its handle, and something to wait for.</summary>
internal readonly struct PendingOperation(Operation operation, long version) : IWaitable
{
    /// <summary>For an operation that needed no state, because it ended in the call that started it.</summary>
    public static PendingOperation Finished => new(null!, 1);

    /// <summary>Null in <see cref="Finished"/> and in the default value, which have no other use.</summary>
    public Operation Operation => operation;

    public long Version => version;

    public bool IsDone => operation.Completion.HasEnded(version);

    public bool TrySubscribe(IWaiter waiter) => operation.Completion.TrySubscribe(version, waiter);

    public bool TryAnnounce(IWaiter waiter) => operation.Completion.TryAnnounce(version, waiter);

    public void Unsubscribe() => operation.Completion.Unsubscribe(version);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wait()
    {
        if (!IsDone) Block(CallerThread.Current);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Block(CallerThread thread)
    {
        Vni vni = operation.Vni;
        if (thread.Suspender is null && vni.Timeline is null) vni.Guard.WaitFor(this, thread);
        else BlockInGeneral(thread);
    }

    /// <summary>Never suspends its caller, for a step that others on the same thread may be waiting for.</summary>
    public void BlockThread()
    {
        if (IsDone) return;
        TracedSpan span = operation is GuardedCall ? default : BeginSpan(TraceKind.Wait);
        operation.Vni.Guard.WaitFor(this, CallerThread.Current);
        EndSpan(ref span);
    }

    /// <summary>For an <c>await</c>: polls for a moment, since what is about to end is not worth a suspension.</summary>
    public bool TryLinger()
    {
        CallerThread thread = CallerThread.Current;
        Vni vni = operation.Vni;
        // Among many callers another is probably ready sooner, and a context's queue cannot be seen.
        bool hasOtherWork = thread.Suspender is not null || vni.Pump.ServesMany || SynchronizationContext.Current is not null;
        if (hasOtherWork || !thread.Lingering.TryBegin()) return false;
        bool hasEnded = vni.Timeline is null ? ThreadSafety.Wait.Lingering(this, vni.Guard, thread) : LingerTraced(thread);
        thread.Lingering.End(hasEnded);
        return hasEnded;
    }

    /// <summary>No span unless the job is traced.</summary>
    public TracedSpan BeginSpan(TraceKind kind) => operation.Vni.Timeline?.WaitFor(operation, kind) ?? default;

    public void EndSpan(ref TracedSpan span)
    {
        if (span.Timeline is null) return;
        span.Event.Peer = operation.AwaitedRank;
        span.Dispose();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void BlockInGeneral(CallerThread thread)
    {
        TracedSpan span = BeginSpan(TraceKind.Wait);
        try
        {
            if (thread.Suspender is { } suspender) Suspend(suspender, thread);
            else operation.Vni.Guard.WaitFor(this, thread);
        }
        finally
        {
            EndSpan(ref span);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool LingerTraced(CallerThread thread)
    {
        TracedSpan span = BeginSpan(TraceKind.Wait);
        bool hasEnded = ThreadSafety.Wait.Lingering(this, operation.Vni.Guard, thread);
        EndSpan(ref span);
        return hasEnded;
    }

    private void Suspend(ISuspender suspender, CallerThread thread)
    {
        Guard guard = operation.Vni.Guard;
        if (suspender.Refusal() is not { } refusal)
        {
            suspender.WaitFor(this, guard);
            return;
        }

        guard.Progress(thread);
        if (IsDone) return;
        if (!operation.IsBlocking) throw refusal;

        // A blocking call may have lent its stack memory, so it must end before it throws.
        // What cannot be withdrawn holds the thread.
        Cancellation.Request(this, refusal);
        BlockThread();
    }
}
