using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>A table in which the job's waiting threads sign the core that they are on, so that they can tell each other from strangers.</summary>
/// <remarks>
/// The ranks of a host share one. Until they do, and where they cannot, a process has its own.
/// An entry is written by whoever runs on that core, with no lock: a lost update only costs one wrong guess.
/// </remarks>
internal static unsafe class CoreBoard
{
    public const int Bytes = Cores * EntryBytes;
    private const int Cores = 1024, EntryBytes = 128;

    private static Entry* s_entries = (Entry*)NativeMemory.AllocZeroed(Bytes);
    private static int s_isShared;

    public static ref Entry Current => ref Of(Thread.GetCurrentProcessorId());

    public static ref Entry Of(int core) => ref s_entries[core & (Cores - 1)];

    /// <summary>True for the first caller only, who may then call <see cref="Share"/>.</summary>
    public static bool TryBeginSharing() => Interlocked.Exchange(ref s_isShared, 1) == 0;

    /// <summary>The memory must stay mapped for as long as the process lives.</summary>
    public static void Share(byte* memory) => s_entries = (Entry*)memory;

    /// <summary>One core. Times are those of the host's monotonic clock.</summary>
    [StructLayout(LayoutKind.Sequential, Size = EntryBytes)]
    internal struct Entry
    {
        /// <summary>The thread that signed last, and when.</summary>
        public long Signer, SignedAt;

        /// <summary>When a thread of the job gave the core away; zero once one has got it back.</summary>
        public long YieldedAt;

        /// <summary>Until then, a yield here would probably go to a stranger.</summary>
        public long StrangerUntil;

        /// <summary>A bit for each of the latest yields, set if it lost a time slice.</summary>
        public byte LostSlices;
    }
}
