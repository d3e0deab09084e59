namespace Weft.Abi;

/// <summary>The basic elements of a datatype in their packed order, as a tree. A leaf is one element.</summary>
internal sealed class Signature
{
    public Signature(Element leaf) => (Leaf, Parts, Bytes, Elements) = (leaf, [], leaf.Size, 1);

    public Signature(IEnumerable<(Signature Part, long Count)> parts)
    {
        var merged = new List<(Signature Part, long Count)>();
        foreach ((Signature part, long count) in parts.Where(item => item.Count > 0 && item.Part.Bytes > 0))
        {
            if (merged is [.., var last] && last.Part == part) merged[^1] = (part, last.Count + count);
            else merged.Add((part, count));
        }

        Parts = [.. merged];
        Bytes = merged.Sum(item => checked(item.Part.Bytes * item.Count));
        Elements = merged.Sum(item => item.Part.Elements * item.Count);
    }

    public Element? Leaf { get; }

    public (Signature Part, long Count)[] Parts { get; }

    public long Bytes { get; }

    public long Elements { get; }

    /// <summary>In a message of any number of the type. Null if the message ends inside an element.</summary>
    public long? ElementsIn(long bytes)
    {
        if (bytes == 0) return 0;
        if (Bytes == 0) return null;
        (long whole, long rest) = Math.DivRem(bytes, Bytes);
        long elements = whole * Elements;
        foreach ((Signature part, long count) in Parts)
        {
            if (rest < part.Bytes * count) return elements + part.ElementsIn(rest);
            (elements, rest) = (elements + (part.Elements * count), rest - (part.Bytes * count));
        }

        return rest == 0 ? elements : null;
    }

    /// <summary>The inverse.</summary>
    public long BytesOf(long elements)
    {
        if (Elements == 0) return 0;
        (long whole, long rest) = Math.DivRem(elements, Elements);
        long bytes = whole * Bytes;
        foreach ((Signature part, long count) in Parts)
        {
            if (rest < part.Elements * count) return bytes + part.BytesOf(rest);
            (bytes, rest) = (bytes + (part.Bytes * count), rest - (part.Elements * count));
        }

        return bytes;
    }
}
