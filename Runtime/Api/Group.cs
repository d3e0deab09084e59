using Weft.Runtime.Messaging;

namespace Weft;

/// <summary>An ordered set of ranks. It is immutable, and nothing here communicates. Two are equal when they have the same ranks in the same order.</summary>
public sealed class Group : IEquatable<Group>
{
    private readonly int _self;

    internal Group(RankSet members, int self) => (Members, _self) = (members, self);

    /// <summary>The number of ranks.</summary>
    public int Size => Members.Size;

    /// <summary>This rank's place in it; null when it is no member.</summary>
    public int? Rank => PlaceOf(_self);

    internal RankSet Members { get; }

    /// <summary>These ranks of the group, in the order given.</summary>
    public Group Include(params ReadOnlySpan<int> ranks) => Of(Checked(ranks).Select(rank => Members[rank]));

    /// <summary>All but these ranks of the group.</summary>
    public Group Exclude(params ReadOnlySpan<int> ranks) => Except(Include(ranks));

    /// <summary>Its ranks, and then the rest of the other's.</summary>
    public Group Union(Group other) => Of(Members.WorldRanks.Union(RanksOf(other)));

    /// <summary>Its ranks that the other has too.</summary>
    public Group Intersect(Group other) => Of(Members.WorldRanks.Intersect(RanksOf(other)));

    /// <summary>Its ranks that the other lacks.</summary>
    public Group Except(Group other) => Of(Members.WorldRanks.Except(RanksOf(other)));

    /// <summary>The place that one of its ranks has in another group; null when it has none.</summary>
    public int? Translate(int rank, Group other) => (other ?? throw new ArgumentNullException(nameof(other))).PlaceOf(Members[Checked([rank])[0]]);

    /// <inheritdoc/>
    public bool Equals(Group? other) => other is not null && Members.WorldRanks.SequenceEqual(other.Members.WorldRanks);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Group);

    /// <inheritdoc/>
    public override int GetHashCode() => Members.WorldRanks.Aggregate(Size, HashCode.Combine);

    private static IEnumerable<int> RanksOf(Group other) => (other ?? throw new ArgumentNullException(nameof(other))).Members.WorldRanks;

    private Group Of(IEnumerable<int> worldRanks) => new(RankSet.Of([.. worldRanks]), _self);

    private int? PlaceOf(int worldRank) => Members.PositionOf(worldRank) is >= 0 and int place ? place : null;

    private int[] Checked(ReadOnlySpan<int> ranks)
    {
        var seen = new HashSet<int>();
        foreach (int rank in ranks)
        {
            if ((uint)rank >= (uint)Size) throw new ArgumentOutOfRangeException(nameof(ranks), $"the group has no rank {rank}; valid ranks are 0 to {Size - 1}");
            if (!seen.Add(rank)) throw new ArgumentException($"rank {rank} is named twice", nameof(ranks));
        }

        return ranks.ToArray();
    }
}
