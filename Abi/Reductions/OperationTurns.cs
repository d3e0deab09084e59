using System.Runtime.CompilerServices;

namespace Weft.Abi;

/// <summary>Keeps a user operation from running beside a program that has not asked for threads, or beside another.</summary>
/// <remarks>
/// A nonblocking collective may take its steps on any thread. While one with a user operation is under way, that function is called
/// only when the program is inside MPI, and the program's call does not return before it has ended.
/// </remarks>
internal static class OperationTurns
{
    private static object? s_gate;
    private static int s_collectives, s_callsInside, s_functionsDue;
    private static bool s_isRunning;

    /// <summary>Before such a collective starts.</summary>
    public static void Begin()
    {
        s_gate ??= new object();
        Interlocked.Increment(ref s_collectives);
    }

    public static void End() => Interlocked.Decrement(ref s_collectives);

    /// <summary>At the start of every call. True if <see cref="Leave"/> must follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryEnter() => s_collectives != 0 && Enter();

    public static void Leave()
    {
        lock (s_gate!)
        {
            while (s_callsInside == 1 && s_functionsDue > 0) Monitor.Wait(s_gate);
            s_callsInside--;
        }
    }

    /// <summary>Before the function is called. True if <see cref="EndTurn"/> must follow.</summary>
    public static bool TryAwaitTurn()
    {
        if (Volatile.Read(ref s_collectives) == 0) return false;
        lock (s_gate!)
        {
            s_functionsDue++;
            while (s_callsInside == 0 || s_isRunning) Monitor.Wait(s_gate);
            return s_isRunning = true;
        }
    }

    public static void EndTurn()
    {
        lock (s_gate!)
        {
            (s_isRunning, s_functionsDue) = (false, s_functionsDue - 1);
            Monitor.PulseAll(s_gate);
        }
    }

    private static bool Enter()
    {
        lock (s_gate!)
        {
            s_callsInside++;
            Monitor.PulseAll(s_gate);
            return true;
        }
    }
}
