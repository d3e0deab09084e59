using System.Runtime.CompilerServices;
using Weft.Runtime.Windows.Locks;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>What an epoch must give back. Pooled and versioned, so that a copy of the handle releases nothing twice.</summary>
/// <remarks>
/// A lock belongs to a flow of control, which an <c>await</c> may take off its thread. So it is marked in the execution
/// context, and each mark leads to the one before. A pooled lock keeps its marked context, and so makes no garbage.
/// </remarks>
internal sealed class HeldLock
{
    private const int MostRemembered = 8;

    private static readonly AsyncLocal<HeldLock?> Newest = new();

    private Epochs _epochs = null!;
    private CallerThread? _thread;
    private long? _body;
    private HeldLock? _outer;
    private ExecutionContext? _unmarked, _marked;
    private StrongBox<int>? _stakes;
    private volatile bool _isOpen;
    private long _version;

    /// <summary>Null for all.</summary>
    public Target? Target { get; private set; }

    public LockRequest Request { get; private set; }

    public int Ticket { get; set; }

    public long Version => _version;

    /// <summary>Whether others that share the caller's thread hold a lock or queue for one, and so need that thread.</summary>
    public bool OthersNeedThread { get; private set; }

    /// <summary>Refuses a lock that the caller would wait for in vain, because it holds a conflicting one.</summary>
    public static HeldLock Begin(Epochs epochs, Target? target, LockKind kind, CallerThread thread)
    {
        HeldLock? outer = null, earlier = Newest.Value;
        StrongBox<int>? stakes = thread.Suspender?.Stakes;
        long? body = thread.Suspender?.BlockingCaller;
        bool isNested = false;
        int ownStakes = 0;
        for (int seen = 0; earlier is not null && seen < MostRemembered; seen++, earlier = earlier._outer)
        {
            if (!earlier._isOpen) continue;
            outer ??= earlier;
            if (earlier._thread == thread && body is not null && earlier._body == body) ownStakes++;
            if (!earlier.Overlaps(epochs, target)) continue;
            if (earlier.Request.IsShared && kind == LockKind.Shared) isNested = true;
            else if (earlier._thread == thread && IsOneFlow(thread)) throw AlreadyHeld();
        }

        HeldLock held = ThreadCache<HeldLock>.Rent();
        (held._epochs, held.Target, held.Request) = (epochs, target, new LockRequest(kind, isNested));
        (held._thread, held._body, held._outer, held._stakes) = (thread, body, outer, stakes);
        held.OthersNeedThread = stakes is not null && Interlocked.Increment(ref stakes.Value) > ownStakes + 1;
        // Before the lock is taken, so that the others do not wait for this.
        held.Mark();
        return held;
    }

    /// <summary>For a lock that was not got.</summary>
    public void GiveUp()
    {
        _isOpen = false;
        Unmark();
    }

    public void Release(long version)
    {
        if (Interlocked.CompareExchange(ref _version, version + 1, version) != version) return;
        _isOpen = false;
        try
        {
            _epochs.Unlock(Target, Request.Kind, Ticket);
        }
        finally
        {
            Unmark();
        }
    }

    // What is started under a lock inherits its mark, and may rightly wait for it. So only a thread of its own can be sure.
    private static bool IsOneFlow(CallerThread thread) =>
        thread.Suspender is null && !Thread.CurrentThread.IsThreadPoolThread && SynchronizationContext.Current is null;

    private static InvalidOperationException AlreadyHeld() =>
        new("This thread already holds a lock of this window that the new one would wait for.");

    private bool Overlaps(Epochs epochs, Target? target) =>
        _epochs == epochs && (Target == target || Target is null || target is null);

    // Or each mark that stays would keep all before it alive.
    private void LetGoOfEarlierMarks()
    {
        HeldLock? outer = _outer;
        for (int seen = 0; outer is { _isOpen: false }; seen++) outer = seen < MostRemembered ? outer._outer : null;
        (_outer, _unmarked, _marked) = (outer, null, null);
    }

    private void Mark()
    {
        _isOpen = true;
        ExecutionContext? current = ExecutionContext.Capture();
        if (current is not null && current == _unmarked)
        {
            ExecutionContext.Restore(_marked!);
            return;
        }

        if (current is not null) Newest.Value = this;
        (_unmarked, _marked) = (current, ExecutionContext.Capture());
    }

    private void Unmark()
    {
        if (_stakes is not null) Interlocked.Decrement(ref _stakes.Value);
        // A mark that cannot be taken off stays in some flow, where this object must never look open again.
        if (_marked is null || ExecutionContext.Capture() != _marked)
        {
            LetGoOfEarlierMarks();
            return;
        }

        ExecutionContext.Restore(_unmarked!);
        ThreadCache<HeldLock>.Return(this);
    }
}
