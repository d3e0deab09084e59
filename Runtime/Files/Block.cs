namespace Weft.Runtime.Files;

/// <summary>One rank's block of an array, as the caller gave it.</summary>
/// <param name="Element">The element type.</param>
/// <param name="Start">Where the block begins in the array.</param>
/// <param name="Counts">The block's own shape.</param>
internal sealed record Block(Type Element, long[] Start, long[] Counts)
{
    public bool IsEmpty => Array.IndexOf(Counts, 0) >= 0;
}
