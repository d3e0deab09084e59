using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>Some elements of an array, such as a column or an inner block, taken one row after another. It copies nothing.</summary>
/// <remarks>
/// The methods of <see cref="View"/> make one. The two ends of a message need only agree on the number of elements, so a column may
/// be received into a row or a plain span. The default value has no elements.
/// </remarks>
/// <typeparam name="T">The type of the elements.</typeparam>
public readonly struct View<T>
{
    /// <summary>Null when the elements are in <see cref="Memory"/>.</summary>
    internal readonly Array? Array;
    internal readonly Memory<T> Memory;
    internal readonly ArrayCut Cut;

    internal View(Array? array, Memory<T> memory, in ArrayCut cut) => (Array, Memory, Cut) = (array, memory, cut);

    internal View(Memory<T> memory, in ArrayCut cut) => (Memory, Cut) = (memory, cut);

    /// <summary>The number of elements in all dimensions together.</summary>
    public long Count => Cut.Count;

    /// <summary>The number of dimensions.</summary>
    public int Dimensions => Cut.Dimensions;

    /// <summary>Gives a view of a part of this one. For example, <c>view[1..^1, 0..1]</c> is the first column without its ends.</summary>
    /// <param name="ranges">The range to keep in each dimension. Dimensions for which none is given stay whole.</param>
    /// <exception cref="ArgumentOutOfRangeException">A range lies outside its dimension.</exception>
    /// <exception cref="ArgumentException">There are more ranges than dimensions.</exception>
    public View<T> this[params ReadOnlySpan<Range> ranges] => ranges.IsEmpty ? this : new(Array, Memory, Cut.Cut(ranges));

    /// <summary>Tells how long the view is in one dimension.</summary>
    /// <param name="dimension">The dimension, counted from 0.</param>
    /// <returns>The number of elements along it.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The view has no such dimension.</exception>
    public long LengthOf(int dimension) => (uint)dimension < Dimensions
        ? Cut[dimension].Count
        : throw new ArgumentOutOfRangeException(nameof(dimension), $"the view has no dimension {dimension}; it has {Dimensions}");
}
