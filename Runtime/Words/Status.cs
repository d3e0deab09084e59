using System.Runtime.CompilerServices;

namespace Weft;

/// <summary>Describes the message that a receive or a probe found. The status of a send is empty.</summary>
public readonly struct Status
{
    internal const int NoRank = int.MinValue;

    internal Status(int source, int tag, long bytes) => (Source, Tag, Bytes) = (source, tag, bytes);

    /// <summary>The sender's rank in the communicator, or <see cref="Communicator.NoRank"/> for a receive from that.</summary>
    public int Source { get; }

    /// <summary>The tag that the sender gave.</summary>
    public int Tag { get; }

    /// <summary>The length of the message in bytes.</summary>
    public long Bytes { get; }

    /// <summary>Whether <see cref="Request.TryCancel"/> ended the receive before a message came.</summary>
    public bool IsCancelled => Source == -1;

    internal static Status Cancelled => new(-1, -1, 0);

    internal static Status OfNoRank => new(NoRank, -1, 0);

    /// <summary>Gives the length of the message in elements.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <returns>The number of elements that the sender sent.</returns>
    /// <exception cref="InvalidOperationException">The message is not a whole number of such elements.</exception>
    /// <exception cref="OverflowException">The number does not fit an <see cref="int"/>.</exception>
    public int Count<T>()
        where T : unmanaged => Bytes % Unsafe.SizeOf<T>() == 0
        ? checked((int)(Bytes / Unsafe.SizeOf<T>()))
        : throw new InvalidOperationException(
            $"a message of {Bytes} bytes is not a whole number of {typeof(T).Name}, which has {Unsafe.SizeOf<T>()}");

    /// <summary>Describes the message as text, such as "8 bytes from rank 1 with tag 0".</summary>
    public override string ToString()
    {
        if (IsCancelled) return "cancelled";
        return Source == NoRank ? "nothing, from no rank" : $"{Bytes} bytes from rank {Source} with tag {Tag}";
    }
}
