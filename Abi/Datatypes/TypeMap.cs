using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Where a datatype's bytes lie, what they are, and its bounds. Every constructor is made of the steps here.</summary>
internal sealed record TypeMap(PlacedLayout Placed, Signature Signature, Element? Element, long Lower, long Upper, int Alignment)
{
    public static TypeMap Empty { get; } = new(default, new Signature([]), null, 0, 0, 1);

    public long Extent => Upper - Lower;

    public static TypeMap Of(Element element, int alignment) =>
        new(new PlacedLayout(0, Layout.Contiguous(element.Size)), new Signature(element), element, 0, element.Size, alignment);

    /// <summary>Blocks of so many of a type each. Those of none do not count for the bounds.</summary>
    public static TypeMap Join(IEnumerable<(long Displacement, long Count, TypeMap Type)> all)
    {
        (long Displacement, long Count, TypeMap Type)[] blocks = [.. all.Where(block => block.Count > 0)];
        if (blocks.Length == 0) return Empty;
        Element?[] elements = [.. blocks.Where(block => block.Type.Placed.Length > 0).Select(block => block.Type.Element).Distinct()];
        return new TypeMap(
            PlacedLayout.Join(blocks.Select(block => block.Type.Placed.Repeated(block.Count, block.Type.Extent).Moved(block.Displacement))),
            new Signature(blocks.Select(block => (block.Type.Signature, block.Count))),
            elements is [var only] ? only : null,
            blocks.Min(block => block.Displacement + block.Type.BoundsOf(block.Count, block.Type.Extent).Lower),
            blocks.Max(block => block.Displacement + block.Type.BoundsOf(block.Count, block.Type.Extent).Upper),
            blocks.Max(block => block.Type.Alignment));
    }

    public TypeMap Times(long count) => Repeated(count, Extent);

    public TypeMap Repeated(long count, long stride)
    {
        if (count == 0 || ReferenceEquals(this, Empty)) return Empty;
        (long lower, long upper) = BoundsOf(count, stride);
        return this with
        {
            Placed = Placed.Repeated(count, stride),
            Signature = new Signature([(Signature, count)]),
            Lower = lower,
            Upper = upper,
        };
    }

    public TypeMap Moved(long distance) =>
        this with { Placed = Placed.Moved(distance), Lower = Lower + distance, Upper = Upper + distance };

    public TypeMap Resized(long lower, long extent) => this with { Lower = lower, Upper = checked(lower + extent) };

    /// <summary>With the padding that a C compiler puts at the end of a struct.</summary>
    public TypeMap Padded() => Extent % Alignment is var odd && odd > 0 ? this with { Upper = Upper + Alignment - odd } : this;

    private (long Lower, long Upper) BoundsOf(long count, long stride)
    {
        long reach = checked((count - 1) * stride);
        return (Lower + Math.Min(reach, 0), Upper + Math.Max(reach, 0));
    }
}
