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

    /// <summary>How many values of a type that travels raw the message holds; null for other types.</summary>
    /// <remarks>It is <see cref="Unsafe.MPI_UNDEFINED"/> for a message that is not a whole number of them.</remarks>
    public int? Count(Type type)
    {
        if (!RawTypes.Contains(type)) return null;
        (long count, long rest) = Math.DivRem(_bytes, RuntimeHelpers.SizeOf(type.TypeHandle));
        return rest == 0 && count <= int.MaxValue ? (int)count : Unsafe.MPI_UNDEFINED;
    }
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

    internal static CompletedStatus OfNoProcess(int values) => new() { count = values };

    internal static CompletedStatus OfCancelled => new() { Cancelled = true };

    /// <summary>The number of values.</summary>
    public int Count() => count;
}

/// <summary>A message was longer than its array.</summary>
public class MessageTruncatedException(string message) : Exception(message);
