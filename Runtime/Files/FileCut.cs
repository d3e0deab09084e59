using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>The bytes of a file that one rank reads or writes: a run, or a block of an array that the file holds.</summary>
internal sealed class FileCut
{
    private readonly ArrayCut _block;

    private FileCut(long offset, int elementSize, ArrayCut block, long length = long.MaxValue)
    {
        (Offset, ElementSize, _block, Layout) = (offset, elementSize, block, block.LayoutOf(elementSize));
        Length = Math.Min(length, Layout.Length);
    }

    /// <summary>
    /// The first bytes of a layout whose bytes only rise. Such a cut is no block, so it cannot be encoded or shortened.
    /// </summary>
    public FileCut(PlacedLayout placed, long length) =>
        (Offset, ElementSize, Layout, Length) = (placed.Origin, 1, placed.Layout, length);

    /// <summary>Of its first byte.</summary>
    public long Offset { get; }

    public int ElementSize { get; }

    public Layout Layout { get; }

    /// <summary>When packed. That is less than the layout's where the file ends before it.</summary>
    public long Length { get; }

    public static FileCut OfRun(long offset, int elementSize, long count) =>
        OfBlock(offset, elementSize, [count], [0], [count]);

    /// <exception cref="ArgumentException">The block does not lie in the array.</exception>
    public static FileCut OfBlock(long offset, int elementSize, long[] shape, long[] start, long[] counts)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        if (Array.Exists(shape, length => length < 0) || IsTooLarge(offset, elementSize, shape))
        {
            throw new ArgumentException(
                $"no file can hold an array of the shape {Describe(shape)} at offset {offset}", nameof(shape));
        }

        if (Array.IndexOf(counts, 0) >= 0) return new FileCut(offset, elementSize, default);
        // An array of no dimensions has one element.
        if (shape is [] && start is [] && Array.TrueForAll(counts, count => count == 1)) counts = [];
        bool FitsAlong(int dimension) => start[dimension] >= 0 && counts[dimension] <= shape[dimension] - start[dimension];
        bool hasSameRank = start.Length == shape.Length && counts.Length == shape.Length;
        if (!hasSameRank || !Enumerable.Range(0, shape.Length).All(FitsAlong))
        {
            string which = $"a block of {Describe(counts)} at {Describe(start)}";
            throw new ArgumentException($"{which} does not lie in an array of the shape {Describe(shape)}", nameof(start));
        }

        Axis[] whole = ArrayCut.Whole(shape).Axes();
        long skipped = whole.Zip(start, (axis, first) => axis.Stride * first).Sum();
        var block = new ArrayCut([.. whole.Zip(counts, (axis, count) => axis with { Count = count })]);
        return new FileCut(offset + (skipped * elementSize), elementSize, block);
    }

    /// <summary>Whether offsets into such an array could overflow. Strides count even where a dimension is empty.</summary>
    public static bool IsTooLarge(long offset, int elementSize, long[] shape) =>
        offset + shape.Aggregate((double)elementSize, (bytes, length) => bytes * Math.Max(length, 1)) >= long.MaxValue / 2;

    public static string Describe(IEnumerable<long> numbers) => $"({string.Join(", ", numbers)})";

    public static FileCut Decode(long[] words) =>
        new(words[0], (int)words[1], new ArrayCut([.. words[3..].Chunk(2).Select(axis => new Axis(axis[0], axis[1]))]), words[2]);

    public long[] Encode() =>
        [Offset, ElementSize, Length, .. _block.Axes().SelectMany(axis => (long[])[axis.Count, axis.Stride])];

    /// <summary>The whole elements of it that a file of that length has.</summary>
    public FileCut Within(long fileLength) =>
        new(Offset, ElementSize, _block, BytesBefore(fileLength) / ElementSize * ElementSize);

    public long BytesBefore(long position) => Math.Min(Layout.BytesBefore(position - Offset), Length);

    /// <summary>Where in the file a packed byte lies, and how many from it on lie side by side.</summary>
    public (long Position, long Length) RunAt(long from)
    {
        (long offset, long length) = Layout.RunAt(from);
        return (Offset + offset, Math.Min(length, Length - from));
    }
}
