using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>The receiving side of a VNI: receives, probes and arriving envelopes meet here, under the guard.</summary>
/// <remarks>A taker is what stands in the matcher: a receive, or a probe that claims its message.</remarks>
internal sealed class Inbox(Vni vni)
{
    private readonly Matcher _matcher = new();

    // Those that wait for a message and then leave it.
    private readonly List<ProbeOperation> _probes = [];

    public int UnexpectedMessages => _matcher.UnexpectedMessages + vni.SharedInbox.UnexpectedMessages;

    /// <summary>What <see cref="Waiters"/> and <see cref="Unmatched"/> cost.</summary>
    public int Buckets => _matcher.Buckets + vni.SharedInbox.Table.Buckets;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPostInLine(ReceiveOperation receive)
    {
        if (!_matcher.TryPostInLine(receive)) return false;
        vni.Watch.Note(receive);
        return true;
    }

    public void Post(ChannelOperation taker)
    {
        if (_matcher.Post(taker) is { } message) Give(taker, message);
        else vni.Watch.Note(taker);
    }

    public void Probe(ProbeOperation probe)
    {
        bool claims = probe.Claim is not null;
        if (claims && probe.Waits)
        {
            Post(probe);
            return;
        }

        vni.CatchUpIfBehind();
        UnexpectedMessage? message = Find(probe.Key, claims, out Status status);
        if (message is null && probe.Waits)
        {
            _probes.Add(probe);
            vni.Watch.Note(probe);
        }
        else if (message is null)
        {
            probe.EndUnmatched(null);
        }
        else if (claims)
        {
            Give(probe, message);
        }
        else
        {
            probe.Complete(status);
        }
    }

    /// <summary><see cref="OnEnvelope"/>, with a short cut for a message whose receive is the first in line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool OnEager(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        int length = envelope.Length;
        Operation? earliest = Unsafe.As<Operation>(_matcher.Earliest);
        bool isTheOne = earliest is { IsPlainReceive: true } && earliest.Key.Accepts(Frames.KeyOf(envelope));
        ReceiveOperation receive = Unsafe.As<ReceiveOperation>(earliest)!;
        bool fitsPlainly = isTheOne && length <= receive.Buffer.Length && !receive.Buffer.IsScattered;
        if (!fitsPlainly || vni.Timeline is not null) return OnEnvelope(sender, envelope, ref payload);

        _matcher.RemoveEarliest();
        receive.Status = new Status(envelope.Word1, envelope.Word2, length);
        if (length <= Bytes.LongestShort) Bytes.CopyShort(ref receive.Buffer.Start, ref payload, length);
        else Bytes.Copy(ref receive.Buffer.Start, ref payload, length);
        bool isBlocking = receive.IsBlocking;
        receive.Complete();
        Count(length);
        sender.OnEagerConsumed(length);
        return !isBlocking && !_matcher.IsEmpty;
    }

    /// <summary>False when a blocked caller has just got its message, or the last receive has.</summary>
    /// <remarks>A look for a further frame is a cache miss, which the caller would have to wait for.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool OnEnvelope(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        Count(Frames.MessageLength(envelope, ref payload));
        sender.Arrivals++;
        MatchKey key = Frames.KeyOf(envelope);
        if (key.IsWithoutWildcards) return vni.SharedInbox.OnEnvelope(sender, envelope, ref payload);
        var taker = Unsafe.As<ChannelOperation>(_matcher.TakeReceive(key));
        if (taker is not { IsPlainReceive: true })
        {
            Keep(taker, sender, envelope, ref payload);
            return true;
        }

        bool isBlocking = taker.IsBlocking;
        Deliver(Unsafe.As<ReceiveOperation>(taker), sender, envelope, ref payload);
        return !isBlocking && !_matcher.IsEmpty;
    }

    public void OnNotice(in FrameHeader envelope)
    {
        if (_matcher.TakeReceive(Frames.KeyOf(envelope)) is not ReceiveOperation receive) return;
        receive.Match(envelope, 0);
        receive.Complete();
    }

    /// <summary>Tells the probes of a message that no receive has taken.</summary>
    public void OnKept(MatchKey key, Status status)
    {
        for (int i = _probes.Count - 1; i >= 0; i--)
        {
            ProbeOperation probe = _probes[i];
            if (!probe.Key.Accepts(key)) continue;
            _probes.RemoveAt(i);
            probe.Complete(status);
        }
    }

    /// <summary>For a message that has left the matcher. Its credit goes back now, since a claim may never be received.</summary>
    public void Give(ChannelOperation taker, UnexpectedMessage message)
    {
        if (message.Header.Kind == Frames.Eager) vni.PeerAt(message.Sender).OnEagerConsumed(message.Header.Length);
        if (taker.IsPlainReceive) DeliverClaimed(Unsafe.As<ReceiveOperation>(taker), message);
        else Unsafe.As<ProbeOperation>(taker).CompleteWithClaim(message);
    }

    /// <summary>For a message whose credit has gone back. An eager one needs no guard if nobody waits for the receive yet.</summary>
    public void DeliverClaimed(ReceiveOperation receive, UnexpectedMessage message)
    {
        if (message.Sighting is not null) ((Sighting)message.Sighting).OnMatched(receive);
        vni.Timeline?.OnMatched(receive, message.Sender, message.Status, message.Arrival);
        if (message.Header.Kind == Frames.Eager) Fill(receive, message.Header, ref message.Payload);
        else vni.Rendezvous.Accept(receive, vni.PeerAt(message.Sender), message.Header, ref message.Payload);
        vni.Messages.Return(message);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Deliver(ReceiveOperation receive, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        vni.Labels?.Arriving?.OnMatched(receive);
        vni.Timeline?.OnMatched(receive, sender.Rank, Frames.StatusOf(envelope, ref payload), sender.Arrivals);
        if (envelope.Kind != Frames.Eager)
        {
            vni.Rendezvous.Accept(receive, sender, envelope, ref payload);
            return;
        }

        Fill(receive, envelope, ref payload);
        sender.OnEagerConsumed(envelope.Length);
    }

    public UnexpectedMessage CopyOf(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        UnexpectedMessage message = vni.Messages.CopyOf(sender.Rank, envelope, ref payload, Frames.MessageLength(envelope, ref payload));
        message.Arrival = sender.Arrivals;
        if (vni.Labels is { } labels) message.Sighting = labels.Arriving;
        return message;
    }

    public bool HasMessage(MatchKey key) => Find(key, take: false, out _) is not null;

    /// <summary>Drops the earliest message of that key and frees its sender. Null when there is none.</summary>
    public Status? Discard(MatchKey key)
    {
        if (Find(key, take: true, out Status status) is not { } message) return null;
        vni.Leftovers.TurnAway(vni.PeerAt(message.Sender), message.Header, ref message.Payload);
        vni.Messages.Return(message);
        return status;
    }

    public void Withdraw(ChannelOperation waiter, Cancellation cancellation)
    {
        if (vni.Invitations.TryRevoke(waiter, cancellation.Reason, cancellation)) return;
        cancellation.End(TryEnd(waiter, cancellation.Reason));
    }

    /// <summary>Fails a receive or a probe unless it has been matched.</summary>
    public void Withdraw(ChannelOperation waiter, Exception error)
    {
        if (!vni.Invitations.TryRevoke(waiter, error, null)) TryEnd(waiter, error);
    }

    /// <summary>For a receive or probe that has no invitation out. False when it has been matched.</summary>
    public bool TryEnd(ChannelOperation waiter, Exception? error)
    {
        if (!TryRemove(waiter)) return false;
        waiter.EndUnmatched(error);
        return true;
    }

    /// <summary>The receives and probes that wait. Slow.</summary>
    public List<ChannelOperation> Waiters() => [.. Nodes().OfType<ChannelOperation>(), .. _probes];

    /// <summary>The messages that wait. Slow.</summary>
    public List<UnexpectedMessage> Unmatched() => [.. Nodes().OfType<UnexpectedMessage>()];

    /// <summary>Ends every wait, and frees the senders of messages that will never be received.</summary>
    public void Close()
    {
        foreach (MatchNode node in _matcher.Nodes())
        {
            if (node is UnexpectedMessage message) Refuse(message);
            else if (node is ChannelOperation taker) Withdraw(taker, vni.ClosedError());
        }

        foreach (ProbeOperation probe in _probes) probe.EndUnmatched(vni.ClosedError());
        _probes.Clear();
        vni.SharedInbox.Close();
    }

    /// <summary>For a message that will never be received.</summary>
    public void Refuse(UnexpectedMessage message) =>
        vni.Leftovers.TurnAway(vni.PeerAt(message.Sender), message.Header, ref message.Payload);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fill(ReceiveOperation receive, in FrameHeader envelope, ref byte payload)
    {
        receive.Buffer.Slice(0, receive.Match(envelope, envelope.Length)).CopyFrom(ref payload);
        receive.Complete();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(long bytes)
    {
        ref Traffic traffic = ref vni.Traffic;
        traffic.Received++;
        traffic.BytesReceived += bytes;
    }

    private IEnumerable<MatchNode> Nodes() => _matcher.Nodes().Concat(vni.SharedInbox.Table.Nodes());

    private bool TryRemove(ChannelOperation waiter)
    {
        if (waiter is ProbeOperation { Claim: null } probe) return _probes.Remove(probe);
        return waiter.Key.IsWithoutWildcards ? vni.SharedInbox.Table.TryRemove(waiter) : _matcher.TryRemoveReceive(waiter);
    }

    private UnexpectedMessage? Find(MatchKey key, bool take, out Status status)
    {
        if (key.IsWithoutWildcards) return vni.SharedInbox.Find(key, take, out status);
        UnexpectedMessage? message = _matcher.Peek(key);
        status = message?.Status ?? default;
        if (take && message is not null) _matcher.Remove(message);
        return message;
    }

    private void Keep(ChannelOperation? claimer, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (claimer is not null)
        {
            Give(claimer, CopyOf(sender, envelope, ref payload));
            return;
        }

        // A probe that began before its channel closed is still told.
        if (_probes.Count > 0) OnKept(Frames.KeyOf(envelope), Frames.StatusOf(envelope, ref payload));
        if (!vni.Leftovers.TryTurnAway(sender, envelope, ref payload)) _matcher.Add(CopyOf(sender, envelope, ref payload));
    }
}
