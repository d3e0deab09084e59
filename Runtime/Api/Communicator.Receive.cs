using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft;

// Receives and probes.
public sealed partial class Communicator
{
    /// <summary>Receives one value.</summary>
    public T Receive<T>(int from, int tag = 0)
        where T : unmanaged => Receive<T>(from, tag, out _);

    /// <inheritdoc cref="Receive{T}(int, int)"/>
    public unsafe T Receive<T>(int from, int tag, out Status status)
        where T : unmanaged
    {
        T value = default;
        status = _channel.Receive<T>(UserBuffer.Of(&value, 1), from, tag);
        AwaitedValue<T>.CheckWhole(status, _channel.Local.Rank);
        return value;
    }

    /// <summary>Receives a message into a buffer that is at least as long.</summary>
    public unsafe Status Receive<T>(Span<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        Status status;
        fixed (T* pinned = buffer) status = _channel.Receive<T>(UserBuffer.Of(pinned, buffer.Length), from, tag);
        if ((ulong)status.Bytes % (uint)sizeof(T) != 0) _channel.Local.Mistakes.OnPartOfElement(status, typeof(T));
        return status;
    }

    /// <summary>Receives a message into a new array that is as long as it.</summary>
    public T[] ReceiveArray<T>(int from, int tag = 0)
        where T : unmanaged => ReceiveArray<T>(from, tag, out _);

    /// <inheritdoc cref="ReceiveArray{T}(int, int)"/>
    public T[] ReceiveArray<T>(int from, int tag, out Status status)
        where T : unmanaged
    {
        var message = ClaimedMessage.By(_channel.NewProbe(from, tag, isBlocking: true));
        status = message.Status;
        return message.ReceiveArray<T>();
    }

    /// <inheritdoc cref="ReceiveArray{T}(int, int)"/>
    public ValueTask<T[]> ReceiveArrayAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => ClaimedMessage.ReceiveArrayAsync<T>(ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <summary>Starts a receive. The buffer belongs to Weft until the request has ended.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartReceive<T>(Memory<T> buffer, int from, int tag = 0)
        where T : unmanaged => new(_channel.NewReceive(from, tag, isBlocking: false).Over<T>(buffer).Of<T>().Start());

    /// <inheritdoc cref="StartReceive{T}(Memory{T}, int, int)"/>
    public Request StartReceive<T>(T[] buffer, int from, int tag = 0)
        where T : unmanaged => new(_channel.StartReceive(buffer, UserBuffer.Of(buffer).Length, from, tag));

    /// <summary>Receives one value. Cancelling never loses a message: a receive that has matched ends normally.</summary>
    public ValueTask<T> ReceiveAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => AwaitedValue<T>.Receive(_channel, from, tag, cancellationToken);

    /// <summary>Receives into a buffer. Cancelling never loses a message: a receive that has matched ends normally.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<Status> ReceiveAsync<T>(Memory<T> buffer, int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => _channel.NewReceive(from, tag, isBlocking: false).Over<T>(buffer).Of<T>().StartAsync(cancellationToken).WithStatus;

    /// <inheritdoc cref="ReceiveAsync{T}(Memory{T}, int, int, CancellationToken)"/>
    public ValueTask<Status> ReceiveAsync<T>(T[] buffer, int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged => _channel.ReceiveAsync(buffer, UserBuffer.Of(buffer).Length, from, tag, cancellationToken);

    /// <summary>Waits for a message and describes it, but leaves it for a receive.</summary>
    public Status Probe(int from, int tag = 0) => _channel.NewProbe(from, tag, isBlocking: true).Run();

    /// <inheritdoc cref="Probe"/>
    public ValueTask<Status> ProbeAsync(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        _channel.NewProbe(from, tag, isBlocking: false).StartAsync(cancellationToken).WithStatus;

    /// <summary>Describes a message that has arrived, if there is one.</summary>
    public bool TryProbe(int from, int tag, out Status status)
    {
        status = _channel.NewLook(from, tag).Run();
        return !status.IsCancelled;
    }

    /// <summary>Waits for a message and claims it, so that no other thread can receive it.</summary>
    public Message ProbeMessage(int from, int tag = 0) => new(ClaimedMessage.By(_channel.NewProbe(from, tag, isBlocking: true)));

    /// <inheritdoc cref="ProbeMessage"/>
    public ValueTask<Message> ProbeMessageAsync(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        Message.When(ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <summary>Claims a message that has arrived, if there is one.</summary>
    public bool TryProbeMessage(int from, int tag, out Message message)
    {
        message = new Message(ClaimedMessage.By(_channel.NewLook(from, tag)));
        return !message.Status.IsCancelled;
    }
}
