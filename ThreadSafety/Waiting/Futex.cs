using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>Sleeps on a word. The fallback sleeps on the monitor of <c>gate</c>, which stands for that word.</summary>
internal static unsafe partial class Futex
{
    private const int WaitPrivate = 128, WakePrivate = 129;

    private static readonly nint Number = !Platform.UsesLinuxCalls ? 0 : RuntimeInformation.ProcessArchitecture switch
    {
        Architecture.X64 => 202,
        Architecture.Arm64 => 98,
        _ => 0,
    };

    /// <summary>Sleeps unless the word has changed. May return for no reason.</summary>
    public static void Wait(ref int word, int expected, object gate)
    {
        RaceHooks.Reach(RacePoint.AboutToSleep);
        if (Number != 0)
        {
            fixed (int* address = &word) Syscall(Number, address, WaitPrivate, expected, 0);
            return;
        }

        try
        {
            lock (gate)
            {
                if (Volatile.Read(ref word) == expected) Monitor.Wait(gate);
            }
        }
        catch (ThreadInterruptedException)
        {
            // Unwinding would leave a queue node or the caller's stack buffer in use by other threads.
        }
    }

    public static void WakeAll(ref int word, object gate)
    {
        if (Number != 0)
        {
            fixed (int* address = &word) Syscall(Number, address, WakePrivate, int.MaxValue, 0);
            return;
        }

        lock (gate) Monitor.PulseAll(gate);
    }

    [LibraryImport("libc", EntryPoint = "syscall")]
    private static partial nint Syscall(nint number, int* address, nint operation, nint value, nint timeout);
}
