using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>The receiving side for channels with no wildcards: receivers and the poller meet in a concurrent table.</summary>
/// <remarks><see cref="TryPost"/> runs on any thread, outside the guard. Everything else runs under it.</remarks>
internal sealed class SharedInbox(Vni vni)
{
    private int _kept, _taken;

    public SharedMatchTable Table { get; } = new();

    public int UnexpectedMessages => Math.Max(_kept - Volatile.Read(ref _taken), 0);

    /// <summary>False when the operation needs the guard after all.</summary>
    public bool TryPost(Operation operation)
    {
        bool isTaker = operation.IsPlainReceive || operation is ProbeOperation { Waits: true, Claim: not null };
        if (!isTaker || vni.IsClosing) return false;
        var taker = Unsafe.As<ChannelOperation>(operation);
        ReceiveOperation? receive = taker.IsPlainReceive ? Unsafe.As<ReceiveOperation>(taker) : null;
        bool isLarge = receive?.Buffer is { Length: > InvitationProtocol.SmallestBuffer, IsScattered: false };
        if (Table.InsertOrTake(taker) is { } taken)
        {
            GiveUnguarded(taker, Unsafe.As<UnexpectedMessage>(taken));
            return true;
        }

        // The bucket's lock orders the insertion before these looks, so either a sweep's search or this sees the other.
        vni.Watch.Note(taker.Peer);
        if (vni.IsWary && WhyTooLate(taker) is { } error) Cancellation.Request(taker.Pending, error);
        else if (isLarge) vni.Invitations.Consider(receive!);
        return true;
    }

    /// <summary>False when a blocked caller has just got its message.</summary>
    public bool OnEnvelope(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        sender.SharedArrivals++;
        var taker = Unsafe.As<ChannelOperation>(Table.TakeReceive(Frames.KeyOf(envelope)));
        bool isBlocking = taker is { IsBlocking: true };
        if (taker is not null && vni.Invitations.TryFulfil(taker, sender, envelope, ref payload)) return true;
        if (envelope.Kind == Frames.Answer) sender.OnSilent("answered an invitation that was never sent");

        if (taker is null) Keep(sender, envelope, ref payload);
        else if (taker.IsPlainReceive) vni.Inbox.Deliver(Unsafe.As<ReceiveOperation>(taker), sender, envelope, ref payload);
        else vni.Inbox.Give(taker, vni.Inbox.CopyOf(sender, envelope, ref payload));
        return !isBlocking;
    }

    public UnexpectedMessage? Find(MatchKey key, bool take, out Status status)
    {
        UnexpectedMessage? message = Table.FindMessage(key, take, out status);
        if (take && message is not null) _kept--;
        return message;
    }

    public void Close()
    {
        foreach (MatchNode node in Table.Nodes())
        {
            if (node is ChannelOperation taker) vni.Inbox.Withdraw(taker, vni.ClosedError());
            else if (Table.FindMessage(node.Key, take: true, out _) is { } message) vni.Inbox.Refuse(message);
        }
    }

    private Exception? WhyTooLate(ChannelOperation taker)
    {
        if (vni.IsClosing) return vni.ClosedError();
        return taker.Channel.IsRevoked ? taker.Channel.Setback!.Error(vni.Local) : null;
    }

    private void Keep(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (!vni.Leftovers.TryTurnAway(sender, envelope, ref payload))
        {
            UnexpectedMessage message = vni.Inbox.CopyOf(sender, envelope, ref payload);
            if (Table.InsertOrTake(message) is { } justPosted)
            {
                vni.Inbox.Give(Unsafe.As<ChannelOperation>(justPosted), message);
                return;
            }

            _kept++;
        }

        vni.Inbox.OnKept(Frames.KeyOf(envelope), Frames.StatusOf(envelope, ref payload));
    }

    // Nobody waits for the taker yet, so completing it wakes no one and needs no guard.
    private void GiveUnguarded(ChannelOperation taker, UnexpectedMessage message)
    {
        Interlocked.Increment(ref _taken);
        bool isEager = message.Header.Kind == Frames.Eager;
        if (isEager) vni.PeerAt(message.Sender).OnEagerConsumedUnguarded(message.Header.Length);

        if (!taker.IsPlainReceive) Unsafe.As<ProbeOperation>(taker).CompleteWithClaim(message);
        else if (isEager) vni.Inbox.DeliverClaimed(Unsafe.As<ReceiveOperation>(taker), message);
        else Delivery.Start(Unsafe.As<ReceiveOperation>(taker), message);
    }
}
