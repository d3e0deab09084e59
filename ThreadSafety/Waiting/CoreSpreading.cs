using System.Numerics;
using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>Moves a polling thread off a core that it shares with a colleague, while another core is idle or has only strangers.</summary>
/// <remarks>
/// Linux likes to wake a thread on its waker's core, and leaves two that keep yielding to each other there for
/// seconds, at a tenth of the speed. The thread's affinity is narrowed for an instant and then restored.
/// </remarks>
internal static unsafe partial class CoreSpreading
{
    /// <summary>So many looks in a row that found a colleague are no accident.</summary>
    public const int SharedLooks = 8;
    private const int MaskWords = 16, MaskBytes = MaskWords * sizeof(ulong), FewestSlices = 2, MostSlices = 128;

    private static long s_nextLook;
    private static int s_slices = FewestSlices;

    public static void Consider(long now)
    {
        if (!Platform.UsesLinuxCalls || now < s_nextLook) return;
        // Where moving does not help, it is tried ever more rarely.
        s_slices = now - s_nextLook > MostSlices * Pace.TimeSlice ? FewestSlices : Math.Min(2 * s_slices, MostSlices);
        s_nextLook = now + (s_slices * Pace.TimeSlice);
        ulong* allowed = stackalloc ulong[MaskWords], unsigned = stackalloc ulong[MaskWords];
        int current = sched_getcpu(), count = 0;
        if (sched_getaffinity(0, MaskBytes, allowed) != 0 || (uint)current >= 64 * MaskWords) return;
        for (int word = 0; word < MaskWords; word++) count += BitOperations.PopCount(allowed[word]);
        if (count < 2 || !FindUnsigned(allowed, unsigned, now)) return;
        // A core that nobody has signed may have a colleague that computes. It is surely worth a move if it is idle, or if this one has strangers too.
        if (!CoreBoard.Of(current).HasStranger(now) && RunnableThreads() > count) return;
        _ = sched_setaffinity(0, MaskBytes, unsigned);
        _ = sched_setaffinity(0, MaskBytes, allowed);
    }

    private static bool FindUnsigned(ulong* allowed, ulong* unsigned, long now)
    {
        bool found = false;
        for (int word = 0; word < MaskWords; word++)
        {
            unsigned[word] = 0;
            for (ulong rest = allowed[word]; rest != 0; rest &= rest - 1)
            {
                int bit = BitOperations.TrailingZeroCount(rest);
                if (now - CoreBoard.Of((64 * word) + bit).SignedAt > Pace.TimeSlice) unsigned[word] |= 1UL << bit;
            }

            found |= unsigned[word] != 0;
        }

        return found;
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
