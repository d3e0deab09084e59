namespace Weft;

/// <summary>The exception for communication that failed or could not start. Weft's other exceptions derive from it.</summary>
public class MpiException : Exception
{
    /// <summary>Makes an exception with a default message.</summary>
    public MpiException()
    {
    }

    /// <summary>Makes an exception with a message.</summary>
    /// <param name="message">What went wrong.</param>
    public MpiException(string? message)
        : base(message)
    {
    }

    /// <summary>Makes an exception with a message and a cause.</summary>
    /// <param name="message">What went wrong.</param>
    /// <param name="innerException">The exception that caused this one.</param>
    public MpiException(string? message, Exception? innerException)
        : base(message, innerException)
    {
    }
}

/// <summary>
/// Thrown when a message is longer than the buffer that receives it. The buffer holds its start, and the communicator stays usable.
/// </summary>
public sealed class MessageTruncatedException : MpiException
{
    internal MessageTruncatedException(string message, Status status)
        : base(message) => Status = status;

    /// <summary>The message's source, tag and whole length.</summary>
    public Status Status { get; }
}

/// <summary>Thrown when an operation needs a rank that has died, has left the job or cannot be reached.</summary>
public sealed class RankFailedException : MpiException
{
    internal RankFailedException(int rank, string message)
        : base(message) => Rank = rank;

    /// <summary>The number of the lost rank in <see cref="Mpi.World"/>.</summary>
    public int Rank { get; }
}

/// <summary>
/// Thrown when a member has called <see cref="Communicator.Revoke"/>, usually because a rank has died.
/// <see cref="Communicator.Shrink"/> gives a communicator that works.
/// </summary>
public sealed class CommunicatorRevokedException : MpiException
{
    internal CommunicatorRevokedException(string message)
        : base(message)
    {
    }
}

/// <summary>Thrown at the root of a <c>Map</c> when the work on an item threw.</summary>
/// <remarks>
/// The message holds the type, the text and the stack trace of the original exception. If the root did the work, the original is
/// the inner exception too.
/// </remarks>
public sealed class MapException : MpiException
{
    internal MapException(int rank, int index, string thrown, Exception? inner)
        : base($"rank {rank} threw while it worked on item {index}: {thrown}", inner) => (Rank, Index) = (rank, index);

    /// <summary>The rank that did the work.</summary>
    public int Rank { get; }

    /// <summary>The index of the item in the root's list.</summary>
    public int Index { get; }
}
