using System.Runtime.CompilerServices;
using Weft.Runtime;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>A message that a matched probe has claimed, so that no other receive can get it. It must be received once.</summary>
public readonly struct Message
{
    private readonly UnexpectedMessage? _message;
    private readonly Channel _channel;
    private readonly Vni _vni;
    private readonly int _version;

    private Message(Channel channel, Vni vni, UnexpectedMessage? message, Status status) =>
        (_channel, _vni, _message, _version, Status) = (channel, vni, message, message?.Version ?? 0, status);

    /// <summary>Its source, tag and length.</summary>
    public Status Status { get; }

    /// <summary>Receives it into a buffer.</summary>
    public unsafe Status Receive<T>(Span<T> buffer)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return Take(isBlocking: true).Over(UserBuffer.Of(pinned, buffer.Length)).Post().WaitAndFinish();
    }

    /// <inheritdoc cref="Receive"/>
    public ValueTask<Status> ReceiveAsync<T>(Memory<T> buffer)
        where T : unmanaged => Take(isBlocking: false).Over<T>(buffer).PostAsync();

    /// <inheritdoc cref="Receive"/>
    public ValueTask<Status> ReceiveAsync<T>(T[] buffer)
        where T : unmanaged => ReceiveAsync(buffer.AsMemory());

    internal static Message Claim(Operation probe)
    {
        (Channel channel, Vni vni, StrongBox<UnexpectedMessage> box) = Prepare(probe);
        return Unbox(channel, vni, box, probe.Post().WaitAndFinish());
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    internal static async ValueTask<Message> ClaimAsync(Operation probe, CancellationToken cancellationToken)
    {
        (Channel channel, Vni vni, StrongBox<UnexpectedMessage> box) = Prepare(probe);
        return Unbox(channel, vni, box, await probe.PostAsync(cancellationToken).ConfigureAwait(false));
    }

    internal Operation Take(bool isBlocking)
    {
        if (_message is null || Interlocked.CompareExchange(ref _message.Version, _version + 1, _version) != _version)
        {
            throw new InvalidOperationException("This message has already been received, or was never probed.");
        }

        Operation receive = Operation.Rent(OperationKind.ReceiveClaimed, _vni, _channel, _message.Key, isBlocking);
        receive.Subject = _message;
        return receive;
    }

    private static (Channel, Vni, StrongBox<UnexpectedMessage>) Prepare(Operation probe)
    {
        StrongBox<UnexpectedMessage> box = ThreadCache<StrongBox<UnexpectedMessage>>.Rent();
        probe.Subject = box;
        return (probe.Channel, probe.Vni, box);
    }

    private static Message Unbox(Channel channel, Vni vni, StrongBox<UnexpectedMessage> box, Status status)
    {
        var message = new Message(channel, vni, box.Value, status);
        box.Value = null!;
        ThreadCache<StrongBox<UnexpectedMessage>>.Return(box);
        return message;
    }
}
