using System.Runtime.CompilerServices;

namespace Weft.Runtime.Layouts;

/// <summary>One dimension of a cut: how many elements it has, and how many elements of the array lie from one to the next.</summary>
internal readonly record struct Axis(long Count, long Stride);

/// <summary>Some elements of an array of any type, in row-major order: a box, or part of a list of indices.</summary>
internal readonly struct ArrayCut
{
    private const int MostInline = 4;

    private readonly InlineArray4<Axis> _few;
    private readonly Axis[]? _many;
    private readonly IndexedPart? _listed;

    // Of the first element: in the array, or in the list.
    private readonly long _offset;

    public ArrayCut(ReadOnlySpan<Axis> axes, long offset = 0, IndexedPart? listed = null)
    {
        (Dimensions, _offset, _listed, Count) = (axes.Length, offset, listed, 1);
        if (axes.Length <= MostInline) axes.CopyTo(_few);
        else _many = axes.ToArray();
        foreach (Axis axis in axes) Count = checked(Count * axis.Count);
    }

    public int Dimensions { get; }

    public long Count { get; }

    public Axis this[int dimension] => _many is null ? _few[dimension] : _many[dimension];

    /// <summary>All of an array of that shape.</summary>
    public static ArrayCut Whole(params ReadOnlySpan<long> shape)
    {
        Span<Axis> axes = shape.Length <= MostInline ? stackalloc Axis[shape.Length] : new Axis[shape.Length];
        long stride = 1;
        for (int dimension = shape.Length - 1; dimension >= 0; dimension--)
        {
            axes[dimension] = new Axis(shape[dimension], stride);
            stride = checked(stride * shape[dimension]);
        }

        return new ArrayCut(axes);
    }

    /// <summary>The dimensions that have no range stay whole.</summary>
    public ArrayCut Cut(ReadOnlySpan<Range> ranges)
    {
        if (ranges.Length > Dimensions)
        {
            throw new ArgumentException(
                $"the view has {Dimensions} dimension(s), but {ranges.Length} ranges were given", nameof(ranges));
        }

        Span<Axis> axes = Dimensions <= MostInline ? stackalloc Axis[Dimensions] : new Axis[Dimensions];
        long offset = _offset;
        for (int dimension = 0; dimension < Dimensions; dimension++)
        {
            Axis axis = this[dimension];
            Range range = dimension < ranges.Length ? ranges[dimension] : Range.All;
            (long start, long end) = (PlaceOf(range.Start, axis), PlaceOf(range.End, axis));
            if (start < 0 || start > end || end > axis.Count)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(ranges), $"the range {range} lies outside dimension {dimension}, which has {axis.Count} element(s)");
            }

            axes[dimension] = axis with { Count = end - start };
            offset += start * axis.Stride;
        }

        return new ArrayCut(axes, offset, _listed);
    }

    /// <summary>The same elements in column-major order.</summary>
    public ArrayCut Transposed()
    {
        Axis[] axes = Axes();
        Array.Reverse(axes);
        return Count == 0 ? this : new ArrayCut(axes, _offset, _listed);
    }

    public Axis[] Axes()
    {
        var axes = new Axis[Dimensions];
        for (int dimension = 0; dimension < Dimensions; dimension++) axes[dimension] = this[dimension];
        return axes;
    }

    /// <summary>For a box: counted from its first element.</summary>
    public Layout LayoutOf(int elementSize)
    {
        Layout layout = Layout.Contiguous(Count == 0 ? 0 : elementSize);
        for (int dimension = Dimensions - 1; dimension >= 0; dimension--)
        {
            layout = layout.Repeated(this[dimension].Count, this[dimension].Stride * elementSize);
        }

        return layout;
    }

    public HeldBuffer Over(UserBuffer array, int elementSize, Pin? pin)
    {
        if (Count == 0) return new HeldBuffer(default, pin);
        if (_listed is null) return Selection.Of(array.Slice(_offset * elementSize, 0), LayoutOf(elementSize), pin);
        HeldBuffer whole = Selection.Of(array, Layout.Of(_listed), pin);
        return whole with { Buffer = whole.Buffer.Slice(_offset * elementSize, Count * elementSize) };
    }

    /// <summary>Refuses a cut that has some element twice, since which value that got would be chance.</summary>
    public void CheckWritable(string argument)
    {
        if (_listed is { RepeatedIndex: not null } && _listed.FindRepeat((int)_offset, (int)Count) is { } index)
        {
            throw new ArgumentException($"index {index} is listed twice, so the view cannot be received into", argument);
        }

        for (int dimension = 0; dimension < Dimensions && Count > 0; dimension++)
        {
            if (Overlaps(dimension))
            {
                throw new ArgumentException(
                    $"dimension {dimension} repeats elements, so the view cannot be received into", argument);
            }
        }
    }

    private static long PlaceOf(Index index, Axis axis) => index.IsFromEnd ? axis.Count - index.Value : index.Value;

    // Each step must clear all that the dimensions with shorter steps reach. Only a tensor's strides can fail that.
    private bool Overlaps(int dimension)
    {
        Axis axis = this[dimension];
        long reach = 0;
        for (int other = 0; other < Dimensions; other++)
        {
            if (other != dimension && this[other].Stride <= axis.Stride) reach += (this[other].Count - 1) * this[other].Stride;
        }

        return axis.Count > 1 && axis.Stride <= reach;
    }
}
