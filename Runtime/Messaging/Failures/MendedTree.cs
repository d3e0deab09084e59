namespace Weft.Runtime.Messaging.Failures;

/// <summary>A binary tree of members that closes over those who are absent.</summary>
/// <remarks>
/// A member's parent is its nearest ancestor that is present. The lowest member present is the root, and adopts those who
/// have none.
/// </remarks>
internal sealed class MendedTree(int size, Predicate<int> isAbsent)
{
    public const int NoParent = -1;

    public static bool IsBornTo(int child, int parent) => child > 0 && (child - 1) / 2 == parent;

    public int ParentOf(int member)
    {
        for (int ancestor = member; ancestor > 0;)
        {
            ancestor = (ancestor - 1) / 2;
            if (!isAbsent(ancestor)) return ancestor;
        }

        for (int lower = 1; lower < member; lower++)
        {
            if (!isAbsent(lower)) return lower;
        }

        return NoParent;
    }

    public List<int> ChildrenOf(int member, bool isRoot)
    {
        List<int> children = [];
        if (isRoot) AddTopmost(0, children);
        children.Remove(member);
        AddTopmost((2L * member) + 1, children);
        AddTopmost((2L * member) + 2, children);
        return children;
    }

    private void AddTopmost(long top, List<int> present)
    {
        if (top >= size) return;
        if (!isAbsent((int)top))
        {
            present.Add((int)top);
            return;
        }

        AddTopmost((2 * top) + 1, present);
        AddTopmost((2 * top) + 2, present);
    }
}
