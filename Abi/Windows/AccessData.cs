using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>So many of a datatype in this rank's memory.</summary>
internal readonly unsafe struct OriginData(void* buffer, long count, Datatype type)
{
    public Datatype Type => type;

    public long Bytes => checked(count * type.Size);

    public UserBuffer Dense => type.DenseAt(buffer, count);

    public HeldBuffer Hold() => type.At(buffer, count);
}

/// <summary>So many of a datatype in a window.</summary>
internal readonly record struct TargetData(int Rank, long Displacement, long Count, Datatype Type)
{
    public long Bytes => checked(Count * Type.Size);

    /// <summary>Where its first bytes lie. As in a receive, there may be room for more than come.</summary>
    public PlacedLayout PlacesOf(long bytes)
    {
        Type.CheckCommitted();
        if (bytes == Bytes) return Type.Times(Count);
        if (bytes > Bytes)
        {
            throw new AbiException(
                ErrorClass.Truncate,
                $"the origin has {bytes} bytes, but the target's datatype and count take only {Bytes}");
        }

        if (bytes % Type.Size == 0) return Type.Times(bytes / Type.Size);

        var runs = new List<PlacedLayout>();
        PlacedLayout whole = Type.Times(Count);
        for (long done = 0; done < bytes; done += runs[^1].Length)
        {
            (long offset, long length) = whole.Layout.RunAt(done);
            runs.Add(new PlacedLayout(whole.Origin + offset, Layout.Contiguous(Math.Min(length, bytes - done))));
        }

        return PlacedLayout.Join(runs);
    }
}
