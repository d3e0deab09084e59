namespace Weft;

/// <summary>Communication failed, or could not start.</summary>
public class MpiException : Exception
{
    /// <inheritdoc/>
    public MpiException()
    {
    }

    /// <inheritdoc/>
    public MpiException(string? message)
        : base(message)
    {
    }

    /// <inheritdoc/>
    public MpiException(string? message, Exception? innerException)
        : base(message, innerException)
    {
    }
}

/// <summary>A message was longer than its buffer. The buffer holds its start, and the communicator stays usable.</summary>
public sealed class MessageTruncatedException : MpiException
{
    internal MessageTruncatedException(string message, Status status)
        : base(message) => Status = status;

    /// <summary>The message's source, tag and whole length.</summary>
    public Status Status { get; }
}

/// <summary>The rank that an operation needs has died, left the job, or cannot be reached.</summary>
public sealed class RankFailedException : MpiException
{
    internal RankFailedException(int rank, string message)
        : base(message) => Rank = rank;

    /// <summary>That rank, in <see cref="Mpi.World"/>.</summary>
    public int Rank { get; }
}

/// <summary>A member has called <see cref="Communicator.Revoke"/>, usually because a rank has died. <see cref="Communicator.Shrink"/> gives a communicator that works.</summary>
public sealed class CommunicatorRevokedException : MpiException
{
    internal CommunicatorRevokedException(string message)
        : base(message)
    {
    }
}

/// <summary>The work of a <c>Map</c> threw. The message holds the original's type, text and stack; at the root it is the inner exception too.</summary>
public sealed class MapException : MpiException
{
    internal MapException(int rank, int index, string thrown, Exception? inner)
        : base($"rank {rank} threw while it worked on item {index}: {thrown}", inner) => (Rank, Index) = (rank, index);

    /// <summary>The rank that did the work.</summary>
    public int Rank { get; }

    /// <summary>The item's place in the list.</summary>
    public int Index { get; }
}
