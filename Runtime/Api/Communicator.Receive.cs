using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft;

// Receives and probes.
public sealed partial class Communicator
{
    /// <summary>Waits for a message that holds one value. It is not collective.</summary>
    /// <returns>The value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//oneValue)/*"/>
    public T Receive<T>(int from, int tag = 0)
        where T : unmanaged => Receive<T>(from, tag, out _);

    /// <summary>Waits for a message that holds one value, and also tells who sent it. It is not collective.</summary>
    /// <returns>The value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//status|//oneValue)/*"/>
    public unsafe T Receive<T>(int from, int tag, out Status status)
        where T : unmanaged
    {
        T value = default;
        status = _channel.Receive<T>(UserBuffer.Of(&value, 1), from, tag);
        AwaitedValue<T>.CheckWhole(status, _channel.Local.Rank);
        return value;
    }

    /// <summary>Waits for a message, and copies it into a buffer. It is not collective.</summary>
    /// <returns>The sender, the tag and the length of the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//buffer|//receive)/*"/>
    public unsafe Status Receive<T>(Span<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        Status status;
        fixed (T* pinned = buffer) status = _channel.Receive<T>(UserBuffer.Of(pinned, buffer.Length), from, tag);
        if ((ulong)status.Bytes % (uint)sizeof(T) != 0) _channel.Local.Mistakes.OnPartOfElement(status, typeof(T));
        return status;
    }

    /// <summary>Waits for a message of any length, and puts it in a new array. It is not collective.</summary>
    /// <returns>An array that is as long as the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//wholeElements)/*"/>
    public T[] ReceiveArray<T>(int from, int tag = 0)
        where T : unmanaged => ReceiveArray<T>(from, tag, out _);

    /// <summary>Waits for a message of any length, puts it in a new array, and also tells who sent it. It is not collective.</summary>
    /// <returns>An array that is as long as the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//status|//wholeElements)/*"/>
    public T[] ReceiveArray<T>(int from, int tag, out Status status)
        where T : unmanaged
    {
        var message = ClaimedMessage.By(_channel.NewProbe(from, tag, isBlocking: true));
        status = message.Status;
        return message.ReceiveArray<T>();
    }

    /// <summary>Receives a message of any length into a new array, without blocking the thread. It is not collective.</summary>
    /// <returns>A task that gives an array as long as the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//cancellation|//wholeElements)/*"/>
    public ValueTask<T[]> ReceiveArrayAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged =>
            ClaimedMessage.ReceiveArrayAsync<T>(
                ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <summary>
    /// Starts to receive a message, and returns at once. Leave the buffer alone until the request has been waited for. It is not
    /// collective.
    /// </summary>
    /// <returns>A request. Its wait gives the status of the message, or throws the error of the receive.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//buffer|//receive)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartReceive<T>(Memory<T> buffer, int from, int tag = 0)
        where T : unmanaged => new(_channel.NewReceive(from, tag, isBlocking: false).Over<T>(buffer).Of<T>().Start());

    /// <inheritdoc cref="StartReceive{T}(Memory{T}, int, int)"/>
    public Request StartReceive<T>(T[] buffer, int from, int tag = 0)
        where T : unmanaged => new(_channel.StartReceive(buffer, UserBuffer.Of(buffer).Length, from, tag));

    /// <summary>Receives a message that holds one value, without blocking the thread. It is not collective.</summary>
    /// <returns>A task that gives the value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//receive|//cancellation|//oneValue)/*"/>
    public ValueTask<T> ReceiveAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => AwaitedValue<T>.Receive(_channel, from, tag, cancellationToken);

    /// <summary>
    /// Receives a message into a buffer, without blocking the thread. Leave the buffer alone until the task has ended. It is not
    /// collective.
    /// </summary>
    /// <returns>A task that gives the sender, the tag and the length of the message.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//buffer|//receive|//cancellation)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<Status> ReceiveAsync<T>(Memory<T> buffer, int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged =>
            _channel.NewReceive(from, tag, isBlocking: false).Over<T>(buffer).Of<T>().StartAsync(cancellationToken).WithStatus;

    /// <inheritdoc cref="ReceiveAsync{T}(Memory{T}, int, int, CancellationToken)"/>
    public ValueTask<Status> ReceiveAsync<T>(T[] buffer, int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => _channel.ReceiveAsync(buffer, UserBuffer.Of(buffer).Length, from, tag, cancellationToken);

    /// <summary>Waits for a message and describes it, but leaves it for a later receive. It is not collective.</summary>
    /// <returns>The sender, the tag and the length of the message.</returns>
    /// <remarks>Another thread may receive the message first. <see cref="ProbeMessage"/> prevents that.</remarks>
    /// <include file="SharedDocs.xml" path="//receive/*"/>
    public Status Probe(int from, int tag = 0) => _channel.NewProbe(from, tag, isBlocking: true).Run();

    /// <summary>Awaits a message and describes it, but leaves it for a later receive. It is not collective.</summary>
    /// <returns>A task that gives the sender, the tag and the length of the message.</returns>
    /// <include file="SharedDocs.xml" path="(//receive|//cancellation)/*"/>
    public ValueTask<Status> ProbeAsync(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        _channel.NewProbe(from, tag, isBlocking: false).StartAsync(cancellationToken).WithStatus;

    /// <summary>
    /// Describes a message that has already arrived, and leaves it for a later receive. It does not wait. It is not collective.
    /// </summary>
    /// <returns>Whether there is such a message.</returns>
    /// <include file="SharedDocs.xml" path="(//source|//status|//open)/*"/>
    public bool TryProbe(int from, int tag, out Status status)
    {
        status = _channel.NewLook(from, tag).Run();
        return !status.IsCancelled;
    }

    /// <summary>
    /// Waits for a message and claims it, so that no other thread can receive it. Use it to learn the length before you receive. It
    /// is not collective.
    /// </summary>
    /// <returns>The claimed message, which must be received once.</returns>
    /// <include file="SharedDocs.xml" path="//receive/*"/>
    public Message ProbeMessage(int from, int tag = 0) => new(ClaimedMessage.By(_channel.NewProbe(from, tag, isBlocking: true)));

    /// <summary>Awaits a message and claims it, so that no other thread can receive it. It is not collective.</summary>
    /// <returns>A task that gives the claimed message, which must be received once.</returns>
    /// <include file="SharedDocs.xml" path="(//receive|//cancellation)/*"/>
    public ValueTask<Message> ProbeMessageAsync(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        Message.When(ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <summary>
    /// Claims a message that has already arrived, so that no other thread can receive it. It does not wait. It is not collective.
    /// </summary>
    /// <param name="message">Gets the claimed message, which must be received once.</param>
    /// <returns>Whether there is such a message.</returns>
    /// <include file="SharedDocs.xml" path="(//source|//open)/*"/>
    public bool TryProbeMessage(int from, int tag, out Message message)
    {
        message = new Message(ClaimedMessage.By(_channel.NewLook(from, tag)));
        return !message.Status.IsCancelled;
    }
}
