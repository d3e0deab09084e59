namespace Weft.Runtime.Matching;

/// <summary>A posted receive or an unexpected message, in the queue of its key.</summary>
internal abstract class MatchNode(bool isReceive)
{
    public readonly bool IsReceive = isReceive;
    public MatchKey Key;

    /// <summary>The order of posting or arrival.</summary>
    public long Sequence;

    /// <summary>Null for the last node.</summary>
    public MatchNode? Next;

    /// <summary>For the first node, the last one.</summary>
    public MatchNode? Previous;
}
