using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Weft.ThreadSafety;

/// <summary>The first two steps of a wait: spin, and yield. Says when it is time for the third, sleep.</summary>
/// <remarks>
/// A yield that takes long ran another thread, so cores are short and spinning only delays whoever is
/// waited for. This sees every cause of crowding (ranks, threads, other jobs) and shares no memory.
/// </remarks>
internal struct Spinner(CallerThread thread, int microseconds = Spinner.WaitMicroseconds)
{
    // A sleeper's core halts, and a busy hypervisor takes milliseconds to run it again. With a shorter
    // spin the peer would fall asleep in the meantime, and from then on both would for every message.
    public const int WaitMicroseconds = 10_000;
    private const int CrowdedMicroseconds = 1000;
    private const int SpinsWithSpareCores = 256, SpinsWhenCrowded = 2;
    private static readonly long TicksPerMillisecond = Stopwatch.Frequency / 1000;
    private static readonly long SwitchTicks = TicksPerMillisecond * 12 / 10_000;

    private int _spins;
    private long _since;

    /// <summary>Whether the last step was a yield.</summary>
    public readonly bool HasYielded => _spins == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pause()
    {
        if (X86Base.IsSupported) X86Base.Pause();
        else Thread.SpinWait(1);
    }

    /// <summary>Passes a moment. False once the budget is spent; it still yields then, for callers that cannot sleep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Spin()
    {
        if (++_spins > (thread.IsCrowded ? SpinsWhenCrowded : SpinsWithSpareCores)) return YieldWithinBudget();
        Pause();
        return true;
    }

    public void Reset() => (_spins, _since) = (0, 0);

    /// <summary>Offers the core to another thread, notes whether one took it, and returns the time.</summary>
    public static long Yield(CallerThread thread)
    {
        long before = Stopwatch.GetTimestamp();
        Thread.Yield();
        long after = Stopwatch.GetTimestamp();
        thread.IsCrowded = after - before > SwitchTicks;
        if (!thread.IsCrowded) thread.CrowdedYields = 0;
        else if (++thread.CrowdedYields % CoreSpreading.CrowdedYields == 0) CoreSpreading.Consider();
        return after;
    }

    private bool YieldWithinBudget()
    {
        long now = Yield(thread);
        if (_since == 0) _since = now;
        _spins = 0;
        return now - _since < (thread.IsCrowded ? Math.Min(microseconds, CrowdedMicroseconds) : microseconds) * TicksPerMillisecond / 1000;
    }
}
