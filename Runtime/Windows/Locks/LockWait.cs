using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>
/// Passes the time while a word of memory has yet to change: serves the window, lets other fibers run, and at last
/// sleeps.
/// </summary>
/// <remarks>A store by another process rings no doorbell, so the sleep is in short steps.</remarks>
/// <param name="window">The window.</param>
/// <param name="target">Whose lock it is; null for all.</param>
/// <param name="isAmongOwnThreads">Whether it waits only for other callers of this rank, whom no death keeps from going on.</param>
internal struct LockWait(WindowCore window, Target? target, bool isAmongOwnThreads = false)
{
    private const int SleepMilliseconds = 2, LongestSuspension = 200;

    private Spinner _spinner;
    private CallerThread? _thread;
    private int _suspendedMilliseconds;
    private bool _hasSlept;
    private StrongBox<TracedSpan>? _span;

    /// <summary>True when it has slept.</summary>
    public bool Pause()
    {
        window.CheckOpen();
        if (!isAmongOwnThreads && window.Losses.ObstacleAt(target) is { } obstacle) throw obstacle;
        if (window.Vni.Timeline is not { } timeline) return PassTime();

        // Whoever holds the lock is not known here.
        timeline.Continue(ref (_span ??= new()).Value, "Window lock");
        try
        {
            return PassTime();
        }
        finally
        {
            _span.Value.Dispose();
        }
    }

    private bool PassTime()
    {
        if (_thread is null) _spinner = new Spinner(_thread = CallerThread.Current);
        bool isAwake = window.Vni.Guard.Progress(_thread) > 0 || _spinner.Spin();
        ISuspender? suspender = _thread.Suspender is { } own && own.Refusal() is null ? own : null;
        if (isAwake)
        {
            suspender?.Yield();
            return false;
        }

        window.Vni.HandOver();
        _thread.Sleeper.OnDoze(isNewWait: !_hasSlept);
        _hasSlept = true;
        if (suspender is null) Interrupts.Sleep(SleepMilliseconds);
        else Suspend();
        return true;
    }

    // Its worker spins for a while after every wake, so the steps grow with the wait.
    private void Suspend()
    {
        int milliseconds = Math.Clamp(_suspendedMilliseconds / 4, SleepMilliseconds, LongestSuspension);
        _suspendedMilliseconds = Math.Min(_suspendedMilliseconds + milliseconds, 4 * LongestSuspension);
        var latch = new Latch();
        Interrupts.After(milliseconds, latch.Open);
        latch.Wait();
    }
}
