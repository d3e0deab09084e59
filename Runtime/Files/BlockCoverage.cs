using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>Checks that the ranks' blocks make up one array, with each element in exactly one of them.</summary>
/// <remarks>Blocks that lie in the array, do not overlap, and have as many elements as it, cover it.</remarks>
internal static class BlockCoverage
{
    /// <summary>Collective. A gap only fails the call, and is thrown when the ranks next agree.</summary>
    public static async ValueTask Check(FileCall call, byte[] header, long[] shape, Block block)
    {
        string wanted = FileCut.Describe(shape);
        Exception Mismatch(string _) =>
            new ArgumentException($"its shape {wanted} or its element type {block.Element.Name} is not that of rank 0");
        await call.AgreeOn(Convert.ToHexString(header), Mismatch).ConfigureAwait(false);

        long[] own = BoxOf(block, shape);
        long[][] boxes = await call.Share(own).ConfigureAwait(false);
        for (int rank = 0; rank < boxes.Length; rank++)
        {
            if (rank == call.Team.Rank || !Overlap(own, boxes[rank])) continue;
            call.Fail(new ArgumentException($"its block at {FileCut.Describe(block.Start)} overlaps that of rank {rank}"));
            break;
        }

        await call.Agree().ConfigureAwait(false);

        long given = boxes.Sum(Volume), all = ArrayCut.Whole(shape).Count;
        if (given == all) return;
        call.Fail(new ArgumentException(
            $"the ranks' blocks leave a gap: they have {given} of the {all} elements of the shape {wanted}"));
    }

    // A box is nothing, or a one and then the first index and the end of each dimension.
    private static long[] BoxOf(Block block, long[] shape)
    {
        if (block.IsEmpty) return [];
        List<long> box = [1];
        for (int dimension = 0; dimension < shape.Length; dimension++)
        {
            box.AddRange(block.Start[dimension], block.Start[dimension] + block.Counts[dimension]);
        }

        return [.. box];
    }

    private static IEnumerable<(long First, long End)> SidesOf(long[] box) =>
        box[1..].Chunk(2).Select(side => (side[0], side[1]));

    private static long Volume(long[] box) =>
        box is [] ? 0 : SidesOf(box).Aggregate(1L, (volume, side) => volume * (side.End - side.First));

    private static bool Overlap(long[] box, long[] other)
    {
        if (box is [] || other is []) return false;
        return SidesOf(box)
            .Zip(SidesOf(other), (ours, theirs) => ours.First < theirs.End && theirs.First < ours.End)
            .All(meet => meet);
    }
}
