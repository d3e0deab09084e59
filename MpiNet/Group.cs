namespace MPI;

/// <summary>How alike two groups or communicators are.</summary>
public enum Comparison
{
    /// <summary>The same communicator, or groups of the same ranks in the same order.</summary>
    Identical,

    /// <summary>Different communicators of the same ranks in the same order.</summary>
    Congruent,

    /// <summary>The same ranks in another order.</summary>
    Similar,

    /// <summary>The two do not have the same ranks.</summary>
    Unequal,
}

/// <summary>An ordered set of ranks.</summary>
public class Group
{
    /// <summary>The rank of a process that is no member.</summary>
    public const int NoProcess = -32766;

    /// <summary>The group of no ranks.</summary>
    public static Group empty = new(null);

    private readonly Weft.Group? _ranks;

    internal Group(Weft.Group? ranks) => _ranks = ranks;

    /// <summary>The number of ranks.</summary>
    public int Size => Ranks.Size;

    /// <summary>This process's rank in it, or <see cref="NoProcess"/>.</summary>
    public int Rank => Ranks.Rank ?? NoProcess;

    internal Weft.Group Ranks => _ranks ?? Communicator.self.AsWeft().Group.Include();

    /// <summary>Makes a group of the first group's ranks, followed by the rest of the second's.</summary>
    public static Group operator |(Group group1, Group group2) => Of(group1.Ranks.Union(group2.Ranks));

    /// <summary>Makes a group of the ranks that are in both groups.</summary>
    public static Group operator &(Group group1, Group group2) => Of(group1.Ranks.Intersect(group2.Ranks));

    /// <summary>Makes a group of the first group's ranks that are not in the second.</summary>
    public static Group operator -(Group group1, Group group2) => Of(group1.Ranks.Except(group2.Ranks));

    /// <summary>Makes a group of these ranks, in the order given.</summary>
    public Group IncludeOnly(int[] ranks) => Of(Errors.Translating(() => Ranks.Include(ranks)));

    /// <summary>Makes a group of all but these ranks.</summary>
    public Group Exclude(int[] ranks) => Of(Errors.Translating(() => Ranks.Exclude(ranks)));

    /// <summary>The ranks that these have in another group, or <see cref="NoProcess"/>.</summary>
    public int[] TranslateRanks(int[] ranks, Group other)
    {
        int Translate(int rank) => rank == Intercommunicator.Null ? rank : Ranks.Translate(rank, other.Ranks) ?? NoProcess;
        return Errors.Translating(() => Array.ConvertAll(ranks, Translate));
    }

    /// <summary>Tells whether two groups have the same ranks, and in the same order.</summary>
    public Comparison Compare(Group other)
    {
        if (Ranks.Equals(other.Ranks)) return Comparison.Identical;
        return Size == other.Size && (this - other).Size == 0 ? Comparison.Similar : Comparison.Unequal;
    }

    /// <summary>Does nothing: a group holds no resources.</summary>
    public void Dispose()
    {
    }

    private static Group Of(Weft.Group ranks) => ranks.Size == 0 ? empty : new Group(ranks);
}
