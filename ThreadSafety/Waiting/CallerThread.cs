using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>What one OS thread remembers between calls. Only that thread touches it.</summary>
internal sealed class CallerThread
{
    private static long s_count;

    [ThreadStatic]
    private static CallerThread? t_current;

    private readonly Thread _thread = Thread.CurrentThread;
    private IWaiter?[] _wakeups = new IWaiter?[16];
    private int _wakeupCount;

    private CallerThread() => (FollowerNode, Sharing) = (new LinkedListNode<Parker>(Parker), new CoreSharing(Ordinal));

    public static CallerThread Current
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_current ?? Create();
    }

    /// <summary>Never zero, and never given twice.</summary>
    public long Id { get; } = Interlocked.Increment(ref s_count);

    /// <summary>For spreading threads over a few places. It wraps.</summary>
    public int Ordinal => (int)Id & int.MaxValue;

    /// <summary>For people. Any thread may ask.</summary>
    public string Description => $"{_thread.Name ?? "Thread"} ({_thread.ManagedThreadId})";

    /// <summary>Its track in a timeline, which reads and writes this under its own lock.</summary>
    public int? Track { get; set; }

    public Parker Parker { get; } = new();

    public Sleeper Sleeper { get; } = Sleeper.Enrol();

    public LinkedListNode<Parker> FollowerNode { get; }

    /// <summary>A thread holds or awaits one queue lock at a time, so one node serves them all.</summary>
    public QueueNode LockNode { get; } = new();

    public CoreSharing Sharing;

    public PollBackoff Backoff;

    public Lingering Lingering;

    /// <summary>Set on a thread whose callers suspend where it would otherwise wait.</summary>
    public ISuspender? Suspender;

    /// <summary>Set by any thread once an operation that this one started has been finished or awaited elsewhere.</summary>
    public bool HandsOff;

    public uint IdlePolls;

    /// <summary>The id of the <see cref="BiasedLock"/> that this thread holds as its favourite, or zero. Other threads read it.</summary>
    public int InsideLock;

    /// <summary>Notes a waiter to wake once the guard is released: it may preempt this thread at once.</summary>
    public void WakeLater(IWaiter waiter)
    {
        if (_wakeupCount == _wakeups.Length) Array.Resize(ref _wakeups, 2 * _wakeupCount);
        _wakeups[_wakeupCount++] = waiter;
    }

    public void WakeAll()
    {
        // A synchronization context may run its callback at once and so come back here; each slot is taken once.
        for (int i = 0; i < _wakeupCount; i++)
        {
            IWaiter? waiter = _wakeups[i];
            _wakeups[i] = null;
            waiter?.Wake();
        }

        _wakeupCount = 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static CallerThread Create() => t_current = new CallerThread();
}
