using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Collectives;

/// <summary>A collective's tag: its place in the communicator's sequence, its kind, and a digest of what all ranks must agree on.</summary>
/// <remarks>Messages match on the place alone, so ranks that disagree meet and get an error instead of waiting.</remarks>
internal static class CollectiveTag
{
    private const int KindShift = 15, KindMask = 31, DigestShift = 20;

    // A prime, so that neither neighbouring roots nor sizes that differ by a power of two collide.
    private const uint Digests = 2039;

    public static int Of(int sequence, CollectiveKind kind, int root, long agreed) =>
        (sequence & MatchKey.SequenceMask)
        | ((int)kind << KindShift)
        | (int)((((ulong)agreed * 613) + (uint)root) % Digests << DigestShift);

    public static CollectiveKind KindOf(int tag) => (CollectiveKind)((tag >> KindShift) & KindMask);

    public static string NameOf(int tag) => KindOf(tag).ToString();

    public static MpiException Skipped(Channel channel, int tag, int rank) =>
        new(
            $"rank {channel.Local.Rank}: rank {rank} went on without this {KindOf(tag)}; "
            + "all ranks must call the same collectives in the same order, with the same count and operation");

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static MpiException Mismatch(Channel channel, int tag, long expected, Status got)
    {
        string here = $"rank {channel.Local.Rank}: {KindOf(tag)}", there = $"rank {got.Source}";
        if (KindOf(tag) != KindOf(got.Tag))
        {
            return new($"{here} met {KindOf(got.Tag)} on {there}; all ranks must call the same collectives in the same order");
        }

        if (got.Bytes == expected) return new($"{here} was called with a different root, count or operation on {there}");
        MpiException? truncation = got.Bytes > expected ? new MessageTruncatedException($"{got} do not fit {expected}", got) : null;
        return new(
            $"{here} expected {expected} bytes from {there} but got {got.Bytes}; the ranks disagree on the count or the root",
            truncation);
    }
}
