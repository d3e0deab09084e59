using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>A thread that briefly uses memory which another may free. It marks its visit with no atomic instruction.</summary>
/// <remarks>
/// A visitor stores the place's id, and then looks whether the place is open. The owner closes the place, pays for
/// both with a process-wide fence, and waits until no mark names it. Visits do not nest, and never wait for a rank.
/// </remarks>
internal sealed class Visitor
{
    private const long Nowhere = 0;

    private static readonly WeakList<Visitor> All = new();
    private static long s_lastPlace;

    [ThreadStatic]
    private static Visitor? t_current;

    private long _place;

    public static long NewPlace() => Interlocked.Increment(ref s_lastPlace);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Visitor Enter(long place)
    {
        Visitor visitor = t_current ?? Enrol();
        Volatile.Write(ref visitor._place, place);
        return visitor;
    }

    /// <summary>For an owner that has closed the place.</summary>
    public static void AwaitDepartures(long place)
    {
        ProcessFence.Run();
        var spinner = new Spinner(CallerThread.Current, Patience.Brief);
        while (IsVisited(place))
        {
            if (!spinner.Spin()) Interrupts.Sleep(1);
        }
    }

    public void Leave() => Volatile.Write(ref _place, Nowhere);

    private static bool IsVisited(long place) => All.FindAll(visitor => Volatile.Read(ref visitor._place) == place) is not [];

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Visitor Enrol()
    {
        var visitor = new Visitor();
        All.Add(visitor);
        return t_current = visitor;
    }
}
