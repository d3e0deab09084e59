using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>
/// Moves one polling thread off a core that it keeps sharing with a colleague, when there is a better one. It binds
/// nothing.
/// </summary>
/// <remarks>
/// Linux likes to wake a thread on its waker's core, and leaves two that keep yielding to each other there for
/// seconds, at a tenth of the speed. It also mixes the threads of several ranks, which then fight over their locks from all cores.
/// </remarks>
internal unsafe partial struct CoreSpreading
{
    /// <summary>So many looks in a row that found a colleague are no accident.</summary>
    public const int SharedLooks = 8;

    private static Rarity s_searches;
    private Rarity _returnsHome;

    /// <summary>This process's place among the ranks of its host; no ranks if that is unknown.</summary>
    public static (int Index, int Ranks) Place { get; set; }

    /// <param name="hasMetOtherRank">Whether one of those colleagues was another process.</param>
    /// <param name="now">The time.</param>
    public void Consider(bool hasMetOtherRank, long now)
    {
        if (hasMetOtherRank && _returnsHome.IsDue(now) && TryReturnHome()) return;
        if (s_searches.IsDue(now)) SeekUnsignedCore(now);
    }

    /// <summary>Where there are cores enough, each rank has a share of them as its home.</summary>
    private static bool TryReturnHome()
    {
        var allowed = Affinity.OfThisThread();
        if (Place.Ranks == 0 || Place.Ranks > allowed.Count) return false;
        Affinity home = allowed.Share(Place.Index, Place.Ranks);
        // At home it stays, since the other rank's thread is about to leave.
        if (!home.Contains(Thread.GetCurrentProcessorId())) allowed.MoveTo(home);
        return true;
    }

    private static void SeekUnsignedCore(long now)
    {
        Affinity allowed = Affinity.OfThisThread(), unsigned = default;
        for (int core = allowed.After(-1); core >= 0; core = allowed.After(core))
        {
            if (now - CoreBoard.Of(core).SignedAt > Pace.TimeSlice) unsigned.Add(core);
        }

        // Such a core may have a colleague that computes, so there must be an idle one.
        if (unsigned.Count > 0 && RunnableThreads() <= allowed.Count) allowed.MoveTo(unsigned);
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
    private static partial int open(byte* path, int flags);

    [LibraryImport("libc")]
    private static partial nint read(int descriptor, byte* buffer, nint length);

    [LibraryImport("libc")]
    private static partial int close(int descriptor);

    /// <summary>Spaces out attempts, and the more widely the longer they keep being needed.</summary>
    private struct Rarity
    {
        private const int FewestSlices = 2, MostSlices = 128;

        private long _dueAt;
        private int _slices;

        public bool IsDue(long now)
        {
            if (now < _dueAt) return false;
            _slices = now - _dueAt > MostSlices * Pace.TimeSlice ? FewestSlices : Math.Clamp(2 * _slices, FewestSlices, MostSlices);
            _dueAt = now + (_slices * Pace.TimeSlice);
            return true;
        }
    }
}
