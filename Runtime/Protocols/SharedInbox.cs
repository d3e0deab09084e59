using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>The receiving side for communicators with no wildcards: receivers and the poller meet in a concurrent table.</summary>
/// <remarks><see cref="TryPost"/> runs on any thread, outside the guard. Everything else runs under it.</remarks>
internal sealed class SharedInbox(Vni vni)
{
    private int _kept, _taken;

    public SharedMatchTable Table { get; } = new();

    public int UnexpectedMessages => Math.Max(_kept - Volatile.Read(ref _taken), 0);

    /// <summary>False when the operation needs the guard after all.</summary>
    public bool TryPost(Operation receive)
    {
        if (receive.Kind is not (OperationKind.Receive or OperationKind.MatchedProbe) || vni.IsClosing) return false;
        (int version, bool isLarge) = (receive.Completion.Version, receive.Buffer.Length > InvitationProtocol.SmallestBuffer);
        if (Table.InsertOrTake(receive) is { } taken) return TryDeliver(receive, Unsafe.As<UnexpectedMessage>(taken));

        // The bucket's lock orders the insertion before this look, so either the closer's scan or this sees the other.
        if (vni.IsClosing) vni.Cancel(receive, version, vni.ClosedError());
        else if (isLarge) vni.Invitations.Consider(receive, version);
        return true;
    }

    /// <summary>False when a blocked caller has just got its message.</summary>
    public bool OnEnvelope(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        sender.SharedArrivals++;
        var receive = Unsafe.As<Operation>(Table.TakeReceive(Frames.KeyOf(envelope)));
        bool isBlocking = receive is { IsBlocking: true };
        if (receive is not null && vni.Invitations.TryFulfil(receive, sender, envelope, ref payload)) return true;
        if (envelope.Kind == Frames.Answer) sender.OnSilent("answered an invitation that was never sent");
        if (receive is { Kind: OperationKind.Receive }) vni.Inbox.Deliver(receive, sender, envelope, ref payload);
        else if (vni.IsClosing) Inbox.Refuse(sender, envelope, ref payload);
        else Keep(receive, vni.Messages.CopyOf(sender.Rank, envelope, ref payload));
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
            if (node is Operation receive) vni.Inbox.Withdraw(receive, vni.ClosedError());
            else if (Table.FindMessage(node.Key, take: true, out _) is { } message) Inbox.Refuse(vni.PeerAt(message.Sender), message.Header, ref message.Payload);
        }
    }

    private void Keep(Operation? matchedProbe, UnexpectedMessage message)
    {
        (MatchKey key, Status status) = (message.Key, message.Status);
        if ((matchedProbe ?? Unsafe.As<Operation>(Table.InsertOrTake(message))) is { } receive)
        {
            vni.Inbox.Deliver(receive, message);
            return;
        }

        _kept++;
        vni.Inbox.OnKept(key, status);
    }

    // Nobody waits for the receive yet, so completing it wakes no one and needs no guard.
    private bool TryDeliver(Operation receive, UnexpectedMessage message)
    {
        Interlocked.Increment(ref _taken);
        if (receive.Kind == OperationKind.MatchedProbe)
        {
            receive.CompleteProbe(message.Status, message);
            return true;
        }

        if (message.Header.Kind != Frames.Eager)
        {
            (receive.Kind, receive.Subject) = (OperationKind.ReceiveClaimed, message);
            return false;
        }

        int length = message.Header.Length;
        Bytes.Copy(ref receive.Buffer.Start, ref message.Payload, (int)receive.Match(message.Header, length));
        vni.PeerAt(message.Sender).OnEagerConsumedUnguarded(length);
        vni.Messages.Return(message);
        receive.Complete();
        return true;
    }
}
