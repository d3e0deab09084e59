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

        fixed (int* address = &word) WaitOnMonitor(address, expected, gate);
    }

    public static void WakeAll(ref int word, object gate)
    {
        if (Number != 0)
        {
            fixed (int* address = &word) Syscall(Number, address, WakePrivate, int.MaxValue, 0);
            return;
        }

        using (Interrupts.Lock(gate)) Monitor.PulseAll(gate);
    }

    private static void WaitOnMonitor(int* word, int expected, object gate)
    {
        using (Interrupts.Lock(gate))
        {
            Interrupts.Retry((Word: (nint)word, Expected: expected, Gate: gate), static wait =>
            {
                if (Volatile.Read(ref *(int*)wait.Word) == wait.Expected) Monitor.Wait(wait.Gate);
            });
        }
    }

    [LibraryImport("libc", EntryPoint = "syscall")]
    private static partial nint Syscall(nint number, int* address, nint operation, nint value, nint timeout);
}
