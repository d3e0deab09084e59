using Weft.Runtime.Messaging.Requests;

namespace Weft;

/// <summary>
/// A send or a receive that can be started any number of times, one after another. Its buffer is checked and pinned only once.
/// </summary>
/// <remarks>
/// <see cref="Communicator.PrepareSend{T}(View{T}, int, int)"/> and <see cref="Communicator.PrepareReceive{T}(View{T}, int, int)"/>
/// make one. None of its calls is collective.
/// </remarks>
public sealed class PreparedRequest : IDisposable
{
    private readonly PreparedTransfer _transfer;

    internal PreparedRequest(PreparedTransfer transfer) => _transfer = transfer;

    /// <summary>Starts several prepared sends and receives, in order.</summary>
    /// <param name="prepared">What to start.</param>
    /// <param name="requests">Gets the request of each, at the same index.</param>
    /// <exception cref="ArgumentOutOfRangeException">There is not room for all the requests.</exception>
    /// <exception cref="InvalidOperationException">The last start of one of them has not ended.</exception>
    public static void StartAll(ReadOnlySpan<PreparedRequest> prepared, Span<Request> requests)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(requests.Length, prepared.Length, nameof(requests));
        for (int i = 0; i < prepared.Length; i++) requests[i] = prepared[i].Start();
    }

    /// <summary>Starts the send or the receive, and returns at once.</summary>
    /// <returns>A request. Leave the buffer alone until it has been waited for.</returns>
    /// <exception cref="InvalidOperationException">The last start has not ended.</exception>
    /// <exception cref="ObjectDisposedException">This object or its communicator has been disposed of.</exception>
    /// <exception cref="CommunicatorRevokedException">A member has revoked the communicator.</exception>
    public Request Start() => new(_transfer.Start());

    /// <summary>Unpins the buffer. A start that is under way goes on, and keeps the buffer until it has been waited for.</summary>
    public void Dispose() => _transfer.Close();
}
