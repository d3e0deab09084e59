namespace Weft;

/// <summary>The error of a pool's item that has no result: its work threw, its result could not travel, or it killed its workers.</summary>
/// <remarks>
/// The message holds the type, the text and the stack trace of what was thrown. If the root did the work, that is the inner
/// exception too.
/// </remarks>
public sealed class WorkFailedException : MpiException
{
    internal WorkFailedException(int rank, string message, Exception? inner)
        : base(message, inner) => Rank = rank;

    /// <summary>The last rank that worked on the item, in the communicator that made the pool.</summary>
    public int Rank { get; }
}
