using Weft.Runtime.Objects.Recipes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>The memories of a message that travel without the rest of their array, and so cannot share it on the other rank.</summary>
internal sealed class LooseSlices
{
    public const string Complaint = "a Memory shares its elements with a later array or another Memory of the same object, "
        + "but arrives with a copy of them. Put the whole array in a member before it, or use an ArraySegment";

    private readonly Dictionary<Array, List<(int Start, int End)>> _byArray = [];

    public void Add(Slice slice)
    {
        if (!_byArray.TryGetValue(slice.Array, out List<(int, int)>? ranges)) _byArray[slice.Array] = ranges = [];
        ranges.Add((slice.Start, slice.Start + slice.Count));
    }

    /// <summary>Whether the receiver could tell.</summary>
    /// <param name="written">All objects of the message.</param>
    public bool AreShared(IdentityMap written) => _byArray.Any(entry => written.Find(entry.Key) >= 0 || Overlap(entry.Value));

    private static bool Overlap(List<(int Start, int End)> ranges)
    {
        ranges.Sort();
        return ranges.Zip(ranges.Skip(1)).Any(pair => pair.Second.Start < pair.First.End);
    }
}
