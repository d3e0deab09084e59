using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>
/// A buffer with a count and a displacement for each rank, as the program gave them. They are checked only when they
/// are used.
/// </summary>
internal readonly unsafe struct Pieces
{
    private readonly byte* _buffer;
    private readonly Numbers _counts, _places;
    private readonly int* _types;
    private readonly int? _commonType;

    /// <summary>The displacements count extents of the type.</summary>
    public Pieces(void* buffer, Numbers counts, Numbers places, int type)
        : this(buffer, counts, places, null) => _commonType = type;

    /// <summary>Each piece has a type of its own, and the displacements count bytes.</summary>
    public Pieces(void* buffer, Numbers counts, Numbers places, int* types)
    {
        _buffer = (byte*)buffer;
        _types = types;
        (_counts, _places) = (counts, places);
    }

    public bool IsInPlace => Constants.IsInPlace(_buffer);

    /// <summary>Null if each piece has its own.</summary>
    public int? Type => _commonType;

    public bool IsSameAs(in Pieces other) =>
        _buffer is not null && _buffer == other._buffer && _counts.IsSameAs(other._counts) && _types == other._types && Type == other.Type;

    /// <summary>Loose blocks, which need nothing more of the program's arrays.</summary>
    public Blocks Hold(int pieces)
    {
        Datatype? common = _commonType is { } handle ? Datatype.Of(handle) : null;
        common?.CheckCommitted();
        Blocks blocks = Blocks.Empty();
        for (int index = 0; index < pieces; index++) blocks.Add(HoldPiece(index, common));
        return blocks;
    }

    /// <summary>The same as parts of one buffer, if they lie in order with no gap. Otherwise that buffer is empty.</summary>
    public Blocks HoldJoined(int pieces, out UserBuffer whole)
    {
        Blocks loose = Hold(pieces);
        if (!TryJoin(loose, out whole)) return loose;
        Blocks joined = Blocks.Empty();
        for (int index = 0; index < pieces; index++) joined.Add(loose.LengthOf(index));
        loose.Recycle();
        return joined;
    }

    private static bool TryJoin(Blocks loose, out UserBuffer whole)
    {
        UserBuffer run = whole = default;
        for (int index = 0; index < loose.Count; index++)
        {
            UserBuffer part = loose.LoosePart(index);
            if (part.Length == 0) continue;
            if (part.IsScattered || (run.Length > 0 && !part.IsSameAs(run.Slice(run.Length, part.Length)))) return false;
            run = run.Length == 0 ? part : run.Slice(0, run.Length + part.Length);
        }

        whole = run;
        return true;
    }

    private HeldBuffer HoldPiece(int index, Datatype? common)
    {
        long count = Count.Of(_counts[index]);
        if (count == 0) return default;
        Datatype type = common ?? Datatype.Of(_types is not null ? _types[index] : throw Errors.NullArgument("to the datatypes"));
        // A displacement must not hide a bad buffer. Only one in bytes can be an address, counted from MPI_BOTTOM.
        if (IsInPlace || (_buffer is null && common is not null)) type.At(_buffer, count).Dispose();
        return type.At(_buffer + checked(_places[index] * (common?.Extent ?? 1)), count);
    }
}
