using System.Numerics;

namespace Weft.Runtime.Collectives.Algorithms;

/// <summary>
/// A rank's place in a binomial tree. Its subtree is the run of ranks that starts with it, and its children are 1, 2, 4…
/// places on.
/// </summary>
internal readonly struct BinomialTree
{
    public BinomialTree(in Team team, int root)
    {
        int place = team.Wrap(team.Rank - root), reach = place == 0 ? team.Size : place & -place;
        (IsRoot, Parent, Size) = (place == 0, team.After(-reach), Math.Min(reach, team.Size - place));
    }

    public bool IsRoot { get; }

    public int Parent { get; }

    /// <summary>The ranks in the subtree, this one included.</summary>
    public int Size { get; }

    /// <summary>Zero for a leaf.</summary>
    public int FarthestChild => (int)BitOperations.RoundUpToPowerOf2((uint)Size) / 2;

    /// <summary>Where the subtree of the child at that distance ends, counted from this rank.</summary>
    public int EndOfChild(int distance) => Math.Min(2 * distance, Size);
}
