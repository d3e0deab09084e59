using Weft.Runtime.Messaging;

namespace Weft;

/// <summary>An ordered set of ranks, from which <see cref="Communicator.Create(Group)"/> makes a communicator.</summary>
/// <remarks>A group never changes, and none of its calls communicates or is collective. It numbers its members from 0.</remarks>
public sealed class Group : IEquatable<Group>
{
    private readonly int _self;

    internal Group(RankSet members, int self) => (Members, _self) = (members, self);

    /// <summary>The number of ranks in the group.</summary>
    public int Size => Members.Size;

    /// <summary>This rank's number in the group, or null if it is not a member.</summary>
    public int? Rank => PlaceOf(_self);

    internal RankSet Members { get; }

    /// <summary>Picks some ranks of the group.</summary>
    /// <returns>A group of those ranks, in the order given.</returns>
    /// <include file="SharedDocs.xml" path="//groupRanks/*"/>
    public Group Include(params ReadOnlySpan<int> ranks) => Of(Checked(ranks).Select(rank => Members[rank]));

    /// <summary>Leaves out some ranks of the group.</summary>
    /// <returns>A group of the remaining ranks, in their old order.</returns>
    /// <include file="SharedDocs.xml" path="//groupRanks/*"/>
    public Group Exclude(params ReadOnlySpan<int> ranks) => Except(Include(ranks));

    /// <summary>Joins two groups.</summary>
    /// <returns>A group of this one's ranks, followed by the rest of the other's.</returns>
    /// <include file="SharedDocs.xml" path="//otherGroup/*"/>
    public Group Union(Group other) => Of(Members.WorldRanks.Union(RanksOf(other)));

    /// <summary>Finds the ranks that are in both groups.</summary>
    /// <returns>A group of those ranks, in this group's order.</returns>
    /// <include file="SharedDocs.xml" path="//otherGroup/*"/>
    public Group Intersect(Group other) => Of(Members.WorldRanks.Intersect(RanksOf(other)));

    /// <summary>Finds the ranks of this group that are not in the other.</summary>
    /// <returns>A group of those ranks, in this group's order.</returns>
    /// <include file="SharedDocs.xml" path="//otherGroup/*"/>
    public Group Except(Group other) => Of(Members.WorldRanks.Except(RanksOf(other)));

    /// <summary>Finds the number that a member of this group has in another group.</summary>
    /// <param name="rank">The member's number in this group.</param>
    /// <returns>Its number in the other group, or null if it is not in that one.</returns>
    /// <exception cref="ArgumentOutOfRangeException">This group has no such rank.</exception>
    /// <include file="SharedDocs.xml" path="//otherGroup/*"/>
    public int? Translate(int rank, Group other) =>
        (other ?? throw new ArgumentNullException(nameof(other))).PlaceOf(Members[Checked([rank])[0]]);

    /// <summary>Tells whether two groups have the same ranks in the same order.</summary>
    /// <param name="other">The other group.</param>
    /// <returns>Whether it is such a group.</returns>
    public bool Equals(Group? other) => other is not null && Members.WorldRanks.SequenceEqual(other.Members.WorldRanks);

    /// <summary>Tells whether an object is a group with the same ranks in the same order.</summary>
    /// <param name="obj">The object to compare with.</param>
    /// <returns>Whether it is such a group.</returns>
    public override bool Equals(object? obj) => Equals(obj as Group);

    /// <summary>Gives a hash code of the ranks and their order.</summary>
    public override int GetHashCode() => Members.WorldRanks.Aggregate(Size, HashCode.Combine);

    private static IEnumerable<int> RanksOf(Group other) => (other ?? throw new ArgumentNullException(nameof(other))).Members.WorldRanks;

    private Group Of(IEnumerable<int> worldRanks) => new(RankSet.Of([.. worldRanks]), _self);

    private int? PlaceOf(int worldRank) => Members.PositionOf(worldRank) is >= 0 and int place ? place : null;

    private int[] Checked(ReadOnlySpan<int> ranks)
    {
        var seen = new HashSet<int>();
        foreach (int rank in ranks)
        {
            if ((uint)rank >= (uint)Size)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(ranks), $"the group has no rank {rank}; valid ranks are 0 to {Size - 1}");
            }

            if (!seen.Add(rank)) throw new ArgumentException($"rank {rank} is named twice", nameof(ranks));
        }

        return ranks.ToArray();
    }
}
