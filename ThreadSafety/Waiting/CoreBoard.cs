using System.Numerics;
using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>
/// A table in which the job's waiting threads sign the core that they are on, so that they can tell each other from
/// strangers.
/// </summary>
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
        // One lost slice in the last eight yields may be the collector or the hypervisor.
        private const int LostSlicesOfAStranger = 2;

        // Sleeping is slower than yielding, so a stranger is avoided only briefly at first, and for longer each time that
        // it is still there.
        private const int MostDoublings = 5, MostSlicesLost = 16;

        public long SignedAt;

        /// <summary>When a thread of the job gave the core away; zero once one has got it back.</summary>
        public long YieldedAt;

        private long _signer, _strangerUntil;

        // A bit for each of the latest yields.
        private byte _lostSlices;
        private int _doublings;

        /// <summary>Whether a yield here would probably cost a time slice.</summary>
        public readonly bool HasStranger(long now) => now < _strangerUntil;

        /// <summary>Returns the last colleague that has been here since that thread signed, if any has.</summary>
        public long? Sign(long signature, long now)
        {
            long last = _signer;
            (_signer, SignedAt) = (signature, now);
            return last != signature && last != 0 ? last : null;
        }

        /// <summary>
        /// For a thread that is back from a yield. Returns what the hand-over cost, unless that is unknown or somebody ran
        /// meanwhile.
        /// </summary>
        public long? OnReturn(long now)
        {
            if (YieldedAt == 0) return null;
            long absence = now - YieldedAt;
            bool isLost = absence > Pace.TimeSlice;
            (YieldedAt, _lostSlices) = (0, (byte)((_lostSlices << 1) | (isLost ? 1 : 0)));
            if (_lostSlices == 0) _doublings = 0;
            if (!isLost) return absence;
            if (BitOperations.PopCount(_lostSlices) >= LostSlicesOfAStranger)
            {
                _strangerUntil = now + (Math.Min(absence, MostSlicesLost * Pace.TimeSlice) << _doublings);
                _doublings = Math.Min(_doublings + 1, MostDoublings);
            }

            return null;
        }
    }
}
