using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>An <c>MPI_Group</c>.</summary>
internal sealed class MpiGroup
{
    public const int Null = 0x08000000;

    private const int EmptyHandle = 0x48000000;

    private static readonly HandleTable<MpiGroup> Table = new(Null, ErrorClass.Group, "group");
    private static readonly MpiGroup Empty = new(RankSet.Of([]));

    private MpiGroup(RankSet members) => (Members, Handle) = (members, members.Size == 0 ? EmptyHandle : Table.Add(this));

    public int Handle { get; }

    public RankSet Members { get; }

    /// <summary>For a call that returns its handle.</summary>
    public static MpiGroup New(RankSet members) => members.Size == 0 ? Empty : new MpiGroup(members);

    public static MpiGroup Of(int handle) => handle == EmptyHandle ? Empty : Table[handle];

    /// <summary>Gives <c>MPI_IDENT</c>, <c>MPI_SIMILAR</c> or <c>MPI_UNEQUAL</c>.</summary>
    public static Likeness Compare(RankSet first, RankSet second)
    {
        if (first.Size != second.Size) return Likeness.Unequal;
        if (first.WorldRanks.SequenceEqual(second.WorldRanks)) return Likeness.Identical;
        return first.WorldRanks.All(second.Contains) ? Likeness.Similar : Likeness.Unequal;
    }

    public void Free()
    {
        if (this != Empty) Table.Remove(Handle);
    }
}

/// <summary>What a comparison of groups or of communicators finds.</summary>
internal enum Likeness
{
    Identical,
    Congruent,
    Similar,
    Unequal,
}
