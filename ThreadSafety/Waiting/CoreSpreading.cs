using System.Numerics;
using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>Moves a polling thread off a core that it shares while other cores are idle.</summary>
/// <remarks>
/// Linux likes to wake a thread on its waker's core, and leaves two that keep yielding to each other there for
/// seconds, at a tenth of the speed. The thread's affinity is narrowed for an instant and then restored.
/// </remarks>
internal static unsafe partial class CoreSpreading
{
    /// <summary>So many yields in a row that ran another thread are no accident.</summary>
    public const int CrowdedYields = 32;
    private const int MaskWords = 16, ShortestPause = 2, LongestPause = 64;

    private static long s_nextLook;
    private static int s_pause = ShortestPause;

    public static void Consider()
    {
        long now = Environment.TickCount64;
        if (!Platform.UsesLinuxCalls || now < s_nextLook) return;
        s_pause = now - s_nextLook > LongestPause ? ShortestPause : Math.Min(2 * s_pause, LongestPause);
        s_nextLook = now + s_pause;
        ulong* allowed = stackalloc ulong[MaskWords];
        int current = sched_getcpu(), count = 0;
        if (sched_getaffinity(0, MaskWords * sizeof(ulong), allowed) != 0 || (uint)current >= 64 * MaskWords) return;
        for (int word = 0; word < MaskWords; word++) count += BitOperations.PopCount(allowed[word]);
        if (count < 2 || RunnableThreads() > count) return;
        allowed[current / 64] ^= 1UL << current;
        _ = sched_setaffinity(0, MaskWords * sizeof(ulong), allowed);
        allowed[current / 64] ^= 1UL << current;
        _ = sched_setaffinity(0, MaskWords * sizeof(ulong), allowed);
    }

    // The fourth field of /proc/loadavg is RUNNABLE/ALL.
    private static int RunnableThreads()
    {
        const int CloseOnExec = 0x80000, Capacity = 128;
        byte* buffer = stackalloc byte[Capacity];
        fixed (byte* path = "/proc/loadavg\0"u8)
        {
            int file = open(path, CloseOnExec);
            if (file < 0) return int.MaxValue;
            var text = new ReadOnlySpan<byte>(buffer, (int)Math.Max(read(file, buffer, Capacity), 0));
            _ = close(file);
            text = text[..Math.Max(text.IndexOf((byte)'/'), 0)];
            return int.TryParse(text[(text.LastIndexOf((byte)' ') + 1)..], out int runnable) ? runnable : int.MaxValue;
        }
    }

    [LibraryImport("libc")]
    private static partial int sched_getcpu();

    [LibraryImport("libc")]
    private static partial int sched_getaffinity(int thread, nint bytes, ulong* mask);

    [LibraryImport("libc")]
    private static partial int sched_setaffinity(int thread, nint bytes, ulong* mask);

    [LibraryImport("libc")]
    private static partial int open(byte* path, int flags);

    [LibraryImport("libc")]
    private static partial nint read(int descriptor, byte* buffer, nint length);

    [LibraryImport("libc")]
    private static partial int close(int descriptor);
}
