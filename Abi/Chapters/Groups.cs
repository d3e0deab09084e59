using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>Groups.</summary>
internal static unsafe class Groups
{
    [Export("MPI_Group_size")]
    public static void GetSize(MpiGroup group, out int size) => size = group.Members.Size;

    [Export("MPI_Group_rank")]
    public static void GetRank(MpiGroup group, out int rank) => rank = PlaceIn(group, Session.Runtime.Rank);

    [Export("MPI_Group_translate_ranks")]
    public static void Translate(MpiGroup from, int count, int* ranks, MpiGroup to, int* translated)
    {
        Span<int> given = IntList.At(ranks, count, nameof(ranks)), found = IntList.At(translated, count, nameof(translated));
        for (int i = 0; i < count; i++)
        {
            found[i] = given[i] == Constants.ProcNull
                ? Constants.ProcNull
                : PlaceIn(to, from.Members[Checked(from, given[i], ErrorClass.Rank)]);
        }
    }

    [Export("MPI_Group_compare")]
    public static void Compare(MpiGroup first, MpiGroup second, out Likeness result) =>
        result = MpiGroup.Compare(first.Members, second.Members);

    [Export("MPI_Group_union")]
    public static void Unite(MpiGroup first, MpiGroup second, out MpiGroup made) =>
        made = GroupOf(first.Members.WorldRanks.Union(second.Members.WorldRanks));

    [Export("MPI_Group_intersection")]
    public static void Intersect(MpiGroup first, MpiGroup second, out MpiGroup made) =>
        made = GroupOf(first.Members.WorldRanks.Where(second.Members.Contains));

    [Export("MPI_Group_difference")]
    public static void Subtract(MpiGroup first, MpiGroup second, out MpiGroup made) =>
        made = GroupOf(first.Members.WorldRanks.Except(second.Members.WorldRanks));

    [Export("MPI_Group_incl")]
    public static void Include(MpiGroup group, int count, int* ranks, out MpiGroup made) => made = Only(group, Listed(group, count, ranks));

    [Export("MPI_Group_excl")]
    public static void Exclude(MpiGroup group, int count, int* ranks, out MpiGroup made) =>
        made = Without(group, Listed(group, count, ranks));

    [Export("MPI_Group_range_incl")]
    public static void IncludeRanges(MpiGroup group, int count, int* ranges, out MpiGroup made) =>
        made = Only(group, InRanges(group, count, ranges));

    [Export("MPI_Group_range_excl")]
    public static void ExcludeRanges(MpiGroup group, int count, int* ranges, out MpiGroup made) =>
        made = Without(group, InRanges(group, count, ranges));

    [Export("MPI_Group_free")]
    public static void Free(ref MpiGroup? group)
    {
        group!.Free();
        group = null;
    }

    private static int PlaceIn(MpiGroup group, int worldRank) =>
        group.Members.PositionOf(worldRank) is >= 0 and int place ? place : Constants.Undefined;

    private static MpiGroup GroupOf(IEnumerable<int> worldRanks) => MpiGroup.New(RankSet.Of([.. worldRanks]));

    private static MpiGroup Only(MpiGroup group, int[] ranks) => MpiGroup.New(group.Members.Subset(ranks));

    private static MpiGroup Without(MpiGroup group, int[] ranks) => Only(group, [.. Enumerable.Range(0, group.Members.Size).Except(ranks)]);

    private static int[] Listed(MpiGroup group, int count, int* ranks) =>
        Distinct(group, IntList.Copy(ranks, count, nameof(ranks)), ErrorClass.Rank);

    private static int[] InRanges(MpiGroup group, int count, int* ranges)
    {
        int[] triples = IntList.Copy(ranges, checked(3 * IntList.Checked(count, nameof(ranges))), nameof(ranges));
        return Distinct(group, triples.Chunk(3).SelectMany(range => Steps(range[0], range[1], range[2])), ErrorClass.Arg);
    }

    private static IEnumerable<int> Steps(long first, long last, int stride)
    {
        if (stride == 0 || (last - first) * Math.Sign(stride) < 0)
        {
            throw new AbiException(ErrorClass.Arg, $"a stride of {stride} does not lead from rank {first} to rank {last}");
        }

        for (long step = 0; step <= (last - first) / stride; step++) yield return (int)(first + (step * stride));
    }

    private static int[] Distinct(MpiGroup group, IEnumerable<int> ranks, ErrorClass errorClass)
    {
        var seen = new HashSet<int>();
        int Once(int rank) => seen.Add(rank) ? rank : throw new AbiException(errorClass, $"rank {rank} is named twice");
        return [.. ranks.Select(rank => Once(Checked(group, rank, errorClass)))];
    }

    private static int Checked(MpiGroup group, int rank, ErrorClass errorClass) =>
        (uint)rank < (uint)group.Members.Size
            ? rank
            : throw new AbiException(errorClass, $"a group of {group.Members.Size} has no rank {rank}");
}
