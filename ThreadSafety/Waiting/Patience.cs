using System.Diagnostics;

namespace Weft.ThreadSafety;

/// <summary>How long a wait stays awake.</summary>
internal enum Patience : byte
{
    /// <summary>For a message, whose sleeper is woken through another thread or rank.</summary>
    Long,

    /// <summary>About as long as it would take to put a thread to sleep and wake it again.</summary>
    Brief,

    /// <summary>Brief on a core of one's own, and long among colleagues, who put the time to use.</summary>
    Lingering,
}

/// <summary>The lengths of time that waits go by, in <see cref="Stopwatch"/> ticks.</summary>
/// <remarks>Those that affect a short wait are multiples of what a yield is measured to cost here.</remarks>
internal static class Pace
{
    private const int YieldsPerProbe = 16, YieldsPerSleep = 64;
    private static readonly long Millisecond = Stopwatch.Frequency / 1000;

    // A guess, which the first yields correct.
    private static long s_yield = Math.Max(Millisecond / 1000, 1);

    /// <summary>
    /// Less than any scheduler gives a thread that does not yield. That is the system's policy, whatever the machine's
    /// speed.
    /// </summary>
    public static long TimeSlice => Millisecond / 2;

    /// <summary>How long a thread that has its core to itself spins between two yields.</summary>
    public static long BetweenProbes => YieldsPerProbe * s_yield;

    public static long Brief => YieldsPerSleep * s_yield;

    // A sleeper's core halts, and a busy hypervisor takes milliseconds to run it again. With a shorter
    // spin the peer would fall asleep in the meantime, and from then on both would for every message.
    public static long Long => 20 * TimeSlice;

    public static long Of(Patience patience, bool isCrowded) => patience switch
    {
        Patience.Brief => Brief,
        _ when isCrowded => 2 * TimeSlice,
        Patience.Lingering => Brief,
        _ => Long,
    };

    /// <summary>Quick to fall and slow to rise, since an interruption only ever adds time.</summary>
    public static void OnYield(long ticks)
    {
        long cost = Math.Clamp(ticks, 1, s_yield + (s_yield / 8) + 1);
        // Small changes are not worth taking the line from every other waiter.
        if (Math.Abs(cost - s_yield) > s_yield / 16) s_yield = cost;
    }
}
