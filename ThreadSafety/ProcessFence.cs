using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>A fence in every thread of the process, with which a rare path pays for a common one that has none.</summary>
internal static class ProcessFence
{
    private static readonly bool IsOnWine =
        OperatingSystem.IsWindows()
            && NativeLibrary.TryLoad("ntdll.dll", out nint system)
            && NativeLibrary.TryGetExport(system, "wine_get_version", out _);

    public static void Run()
    {
        Interlocked.MemoryBarrierProcessWide();
        if (IsOnWine) OutwaitStores();
    }

    // Wine's call does nothing. A core's pending stores drain in far less time than this.
    private static void OutwaitStores()
    {
        Interlocked.MemoryBarrier();
        for (long since = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(since).TotalMicroseconds < 50;) Thread.SpinWait(1);
    }
}
