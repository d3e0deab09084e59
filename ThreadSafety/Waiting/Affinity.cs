using System.Numerics;
using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>A set of cores, as Linux takes it.</summary>
internal unsafe partial struct Affinity
{
    private const int Words = 16;

    private fixed ulong _words[Words];

    public readonly int Count
    {
        get
        {
            int count = 0;
            for (int word = 0; word < Words; word++) count += BitOperations.PopCount(_words[word]);
            return count;
        }
    }

    /// <summary>Empty where it cannot be had.</summary>
    public static Affinity OfThisThread()
    {
        Affinity allowed = default;
        return Platform.UsesLinuxCalls && sched_getaffinity(0, sizeof(Affinity), &allowed) == 0 ? allowed : default;
    }

    public readonly bool Contains(int core) => (uint)core < 64 * Words && ((_words[core / 64] >> core) & 1) != 0;

    public void Add(int core) => _words[core / 64] |= 1UL << core;

    /// <summary>The lowest core above that one, or -1.</summary>
    public readonly int After(int core)
    {
        for (int next = core + 1; next < 64 * Words; next = (next | 63) + 1)
        {
            ulong rest = _words[next / 64] >> next;
            if (rest != 0) return next + BitOperations.TrailingZeroCount(rest);
        }

        return -1;
    }

    /// <summary>One of so many equal runs of its cores.</summary>
    public readonly Affinity Share(int index, int shares)
    {
        Affinity share = default;
        for (int place = 0, count = Count, core = After(-1); core >= 0; place++, core = After(core))
        {
            if (place * shares / count == index) share.Add(core);
        }

        return share;
    }

    /// <summary>Moves this thread to one of those cores, and then allows it the ones of this set again.</summary>
    public readonly void MoveTo(Affinity cores)
    {
        Affinity allowed = this;
        if (sched_setaffinity(0, sizeof(Affinity), &cores) == 0) _ = sched_setaffinity(0, sizeof(Affinity), &allowed);
    }

    [LibraryImport("libc")]
    private static partial int sched_getaffinity(int thread, nint bytes, Affinity* mask);

    [LibraryImport("libc")]
    private static partial int sched_setaffinity(int thread, nint bytes, Affinity* mask);
}
