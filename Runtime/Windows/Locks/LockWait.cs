using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>Passes the time while a word of memory has yet to change: serves the window, lets other fibers run, and at last sleeps.</summary>
/// <remarks>A store by another process rings no doorbell, so the sleep is in short steps.</remarks>
internal struct LockWait(WindowCore window)
{
    private const int SleepMilliseconds = 2;

    private Spinner _spinner;
    private CallerThread? _thread;

    /// <summary>True when it has slept.</summary>
    public bool Pause()
    {
        if (window.Lifetime.IsBroken) throw window.Lifetime.Breakage();
        window.CheckOpen();
        if (_thread is null) _spinner = new Spinner(_thread = CallerThread.Current);
        bool isAwake = window.Vni.Guard.Progress(_thread) > 0 || _spinner.Spin();
        FiberStack? fiber = FiberStack.Current is { } stack && stack.Refusal() is null ? stack : null;
        if (isAwake)
        {
            fiber?.Yield();
            return false;
        }

        window.Vni.HandOver();
        if (fiber is null) Thread.Sleep(SleepMilliseconds);
        else SuspendBriefly();
        return true;
    }

    private static void SuspendBriefly()
    {
        var latch = new Latch();
        using var timer = new Timer(static latch => ((Latch)latch!).Open(), latch, SleepMilliseconds, Timeout.Infinite);
        latch.Wait();
    }
}
