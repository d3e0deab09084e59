using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft;

/// <summary>
/// A message that <see cref="Communicator.ProbeMessage"/> has claimed, so that no other receive can get it. It must be received
/// once.
/// </summary>
public readonly struct Message
{
    internal Message(ClaimedMessage claimed) => Claimed = claimed.Kept();

    /// <summary>The sender, the tag and the length of the message.</summary>
    public Status Status => Claimed.Status;

    internal ClaimedMessage Claimed { get; }

    /// <summary>Copies the message into a buffer. It is not collective.</summary>
    /// <returns>The sender, the tag and the length of the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//buffer|//claimed)/*"/>
    public unsafe Status Receive<T>(Span<T> buffer)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return Claimed.Receive<T>(UserBuffer.Of(pinned, buffer.Length));
    }

    /// <inheritdoc cref="Receive{T}(Span{T})"/>
    public ValueTask<Status> ReceiveAsync<T>(Memory<T> buffer)
        where T : unmanaged => Claimed.ReceiveAsync<T>(buffer);

    /// <inheritdoc cref="Receive{T}(Span{T})"/>
    public ValueTask<Status> ReceiveAsync<T>(T[] buffer)
        where T : unmanaged => ReceiveAsync(buffer.AsMemory());

    /// <inheritdoc cref="Receive{T}(Span{T})"/>
    [OverloadResolutionPriority(-1)]
    public Status Receive<T>(View<T> buffer)
        where T : unmanaged
    {
        using HeldBuffer held = buffer.Write();
        return Claimed.Receive<T>(held.Buffer);
    }

    /// <inheritdoc cref="Receive{T}(Span{T})"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask<Status> ReceiveAsync<T>(View<T> buffer)
        where T : unmanaged => Claimed.ReceiveAsync(buffer.Write(), typeof(T));

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    internal static async ValueTask<Message> When(ValueTask<ClaimedMessage> claiming) => new(await claiming.ConfigureAwait(false));
}
