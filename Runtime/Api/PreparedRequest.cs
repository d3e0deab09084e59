using Weft.Runtime.Messaging.Requests;

namespace Weft;

/// <summary>A send or a receive that has been checked and pinned once, and can be started any number of times, one after another.</summary>
public sealed class PreparedRequest : IDisposable
{
    private readonly PreparedTransfer _transfer;

    internal PreparedRequest(PreparedTransfer transfer) => _transfer = transfer;

    /// <summary>Starts each in turn, and puts its request at the same index.</summary>
    public static void StartAll(ReadOnlySpan<PreparedRequest> prepared, Span<Request> requests)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(requests.Length, prepared.Length, nameof(requests));
        for (int i = 0; i < prepared.Length; i++) requests[i] = prepared[i].Start();
    }

    /// <summary>Starts it. The buffer belongs to Weft until the request has ended.</summary>
    /// <exception cref="InvalidOperationException">The last start has not ended.</exception>
    public Request Start() => new(_transfer.Start());

    /// <summary>Lets go of the buffer. A start that is under way goes on, and keeps it until it has been waited for.</summary>
    public void Dispose() => _transfer.Close();
}
