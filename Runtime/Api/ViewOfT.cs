using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>Some elements of an array, in row-major order. It copies nothing. The two ends of a message need only agree on the count.</summary>
/// <remarks><see cref="View"/> makes one. The default value has no elements.</remarks>
public readonly struct View<T>
{
    /// <summary>Null when the elements are in <see cref="Memory"/>.</summary>
    internal readonly Array? Array;
    internal readonly Memory<T> Memory;
    internal readonly ArrayCut Cut;

    internal View(Array? array, Memory<T> memory, in ArrayCut cut) => (Array, Memory, Cut) = (array, memory, cut);

    internal View(Memory<T> memory, in ArrayCut cut) => (Memory, Cut) = (memory, cut);

    /// <summary>The number of elements.</summary>
    public long Count => Cut.Count;

    /// <summary>The number of dimensions.</summary>
    public int Dimensions => Cut.Dimensions;

    /// <summary>Cuts each dimension to a range. Those that have none stay whole.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A range lies outside its dimension.</exception>
    /// <exception cref="ArgumentException">There are more ranges than dimensions.</exception>
    public View<T> this[params ReadOnlySpan<Range> ranges] => ranges.IsEmpty ? this : new(Array, Memory, Cut.Cut(ranges));

    /// <summary>The number of elements along one dimension.</summary>
    public long LengthOf(int dimension) => (uint)dimension < Dimensions
        ? Cut[dimension].Count
        : throw new ArgumentOutOfRangeException(nameof(dimension), $"the view has no dimension {dimension}; it has {Dimensions}");
}
