using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging;

/// <summary>A message that a probe has taken out of the matcher. Of all copies of this handle, one can receive it.</summary>
internal readonly struct ClaimedMessage
{
    private readonly UnexpectedMessage? _message;
    private readonly Channel _channel;
    private readonly Vni _vni;
    private readonly long _version;

    private ClaimedMessage(Channel channel, Vni vni, StrongBox<UnexpectedMessage?> claim, Status status)
    {
        (_channel, _vni, _message, Status) = (channel, vni, claim.Value, status);
        _version = _message?.Version ?? 0;
        claim.Value = null;
        ThreadCache<StrongBox<UnexpectedMessage?>>.Return(claim);
    }

    public Status Status { get; }

    public bool IsFromNoRank => Status.Source == Status.NoRank;

    public static ClaimedMessage By(ProbeOperation probe)
    {
        StrongBox<UnexpectedMessage?> claim = probe.Claim = ThreadCache<StrongBox<UnexpectedMessage?>>.Rent();
        return new ClaimedMessage(probe.Channel, probe.Vni, claim, probe.Run());
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public static async ValueTask<ClaimedMessage> ByAsync(ProbeOperation probe, CancellationToken cancellationToken)
    {
        StrongBox<UnexpectedMessage?> claim = probe.Claim = ThreadCache<StrongBox<UnexpectedMessage?>>.Rent();
        (Channel channel, Vni vni) = (probe.Channel, probe.Vni);
        Status status = await probe.StartAsync(cancellationToken).WithStatus.ConfigureAwait(false);
        return new ClaimedMessage(channel, vni, claim, status);
    }

    /// <summary>For a claim that goes to the program, which may take its time.</summary>
    public ClaimedMessage Kept()
    {
        if (_message is null || _message.Header.Kind == Frames.Eager) return this;
        _vni.Aftermath.Claims.Add(_message, _version, _channel.Context);
        if (_channel.IsRevoked) _vni.Aftermath.RequestReview();
        return this;
    }

    /// <summary>Whether its sender would rather not join it. Only for a handle that is not stale.</summary>
    public bool IsInPieces => _message is not null && Frames.IsInPieces(_message.Header, ref _message.Payload);

    public Status Receive(UserBuffer buffer, Label? label = null) =>
        Start(NewReceive(isBlocking: true).Over(buffer).Labelled(label)).WaitAndFinish();

    public Status Receive<T>(UserBuffer buffer) => Start(NewReceive(isBlocking: true).Over(buffer).Of<T>()).WaitAndFinish();

    public ValueTask<Status> ReceiveAsync(UserBuffer buffer, Label? label = null) =>
        Start(NewReceive(isBlocking: false).Over(buffer).Labelled(label).Shared()).Task.WithStatus;

    public ValueTask<Status> ReceiveAsync<T>(ReadOnlyMemory<T> buffer)
        where T : unmanaged => Start(NewReceive(isBlocking: false).Over(buffer).Of<T>().Shared()).Task.WithStatus;

    public ValueTask<Status> ReceiveAsync(HeldBuffer held, Type element) =>
        Start(NewReceive(isBlocking: false).Over(held).Of(element).Shared()).Task.WithStatus;

    public PendingOperation StartReceive(HeldBuffer held, Type element) =>
        Start(NewReceive(isBlocking: false).Over(held).Of(element)).Pending;

    public T[] ReceiveArray<T>()
        where T : unmanaged
    {
        T[] values = RoomFor<T>();
        Receive<T>(UserBuffer.Of(values));
        return Checked(values);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public static async ValueTask<T[]> ReceiveArrayAsync<T>(ValueTask<ClaimedMessage> claiming)
        where T : unmanaged
    {
        ClaimedMessage message = await claiming.ConfigureAwait(false);
        T[] values = message.RoomFor<T>();
        await message.ReceiveAsync<T>(values).ConfigureAwait(false);
        return message.Checked(values);
    }

    /// <summary>Frees its sender without taking its bytes.</summary>
    public void Discard()
    {
        try
        {
            Receive(default);
        }
        catch (MessageTruncatedException)
        {
        }
    }

    /// <summary>Memory to receive it in. If there is none it is discarded, so that its sender does not wait for ever.</summary>
    public Scratch NewScratch()
    {
        try
        {
            return new Scratch(Status.Bytes);
        }
        catch (OutOfMemoryException)
        {
            Discard();
            throw;
        }
    }

    public PieceReceiver AskForPieces(bool isBlocking) => new(_vni, Take(), isBlocking);

    // A message that no array can hold is still received, which frees its sender and then throws.
    private T[] RoomFor<T>()
    {
        long count = (Status.Bytes + Unsafe.SizeOf<T>() - 1) / Unsafe.SizeOf<T>();
        return count == 0 || count > Array.MaxLength ? [] : GC.AllocateUninitializedArray<T>((int)count);
    }

    private T[] Checked<T>(T[] values) => Status.Bytes % Unsafe.SizeOf<T>() == 0
        ? values
        : throw new MpiException(
            $"rank {_vni.Rank}: the message of {Status} is not a whole number of {typeof(T).Name}, "
            + $"which has {Unsafe.SizeOf<T>()} bytes");

    private UnexpectedMessage Take()
    {
        if (_message?.TryTake(_version) == true) return _message;
        if (_channel is { IsRevoked: true }) throw _channel.Setback!.Error(_channel.Local);
        throw new InvalidOperationException("This message has already been received, or was never probed.");
    }

    private ReceiveOperation NewReceive(bool isBlocking)
    {
        if (IsFromNoRank) return _channel.NewReceive(Status.NoRank, 0, isBlocking);
        UnexpectedMessage message = Take();
        return ReceiveOperation.Rent(_vni, _channel, message.Sender, message.Key, isBlocking);
    }

    private Operation Start(Operation receive)
    {
        if (IsFromNoRank) return receive.Post();
        Delivery.Start((ReceiveOperation)receive, _message!);
        return receive;
    }
}
