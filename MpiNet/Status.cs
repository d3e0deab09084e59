using System.Runtime.CompilerServices;

namespace MPI;

/// <summary>Describes a message.</summary>
public class Status
{
    private readonly long _bytes;

    internal Status(Weft.Status status)
        : this(status.Source, status.Tag, status.Bytes) => Cancelled = status.IsCancelled;

    internal Status(int source, int tag, long bytes) => (Source, Tag, _bytes) = (source, tag, bytes);

    /// <summary>The sender's rank.</summary>
    public int Source { get; }

    /// <summary>The sender's tag.</summary>
    public int Tag { get; }

    /// <summary>Whether the receive was cancelled before a message came.</summary>
    public bool Cancelled { get; internal init; }

    /// <summary>How many values of a type that travels raw the message holds; null when that is not known.</summary>
    public int? Count(Type type) =>
        RawTypes.Contains(type) && RuntimeHelpers.SizeOf(type.TypeHandle) is var size && _bytes % size == 0 && _bytes / size <= int.MaxValue ? (int)(_bytes / size) : null;
}

/// <summary>Describes a message that has been received.</summary>
public class CompletedStatus : Status
{
    /// <summary>The number of values.</summary>
    protected int count;

    internal CompletedStatus(Weft.Status status, int values)
        : base(status) => count = values;

    private CompletedStatus()
        : base(Intercommunicator.Null, Weft.Communicator.AnyTag, 0)
    {
    }

    internal static CompletedStatus OfNoProcess => new();

    internal static CompletedStatus OfCancelled => new() { Cancelled = true };

    /// <summary>The number of values.</summary>
    public int Count() => count;
}

/// <summary>A message was longer than its array.</summary>
public class MessageTruncatedException(string message) : Exception(message);
