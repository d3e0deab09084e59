namespace Weft;

/// <summary>An item of a pool has no result: its work threw, its result could not travel, or it killed its workers.</summary>
/// <remarks>The message holds the type, text and stack of what was thrown. If the root did the work, that is the inner exception too.</remarks>
public sealed class WorkFailedException : MpiException
{
    internal WorkFailedException(int rank, string message, Exception? inner)
        : base(message, inner) => Rank = rank;

    /// <summary>The last rank that worked on the item, in the communicator that made the pool.</summary>
    public int Rank { get; }
}
