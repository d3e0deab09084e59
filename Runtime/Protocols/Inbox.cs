using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>The receiving side of a VNI: receives, probes and arriving envelopes meet here, under the guard.</summary>
internal sealed class Inbox(Vni vni)
{
    private readonly Matcher _matcher = new();
    private readonly List<Operation> _probes = [];

    public bool HasWildcardWaiters => _matcher.HasWildcardReceives || _probes.Count > 0;

    public int UnexpectedMessages => _matcher.UnexpectedMessages + vni.SharedInbox.UnexpectedMessages;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPostInLine(Operation receive) => _matcher.TryPostInLine(receive);

    public void Post(Operation receive)
    {
        if (_matcher.Post(receive) is { } message) Deliver(receive, message);
    }

    /// <summary><see cref="OnEnvelope"/>, with a short cut for a message whose receive is the first in line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool OnEager(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        int length = envelope.Length;
        var receive = Unsafe.As<Operation>(_matcher.Earliest);
        bool isTheOne = receive is { Kind: OperationKind.Receive } && receive.Key.Accepts(Frames.KeyOf(envelope)) && length <= receive.Buffer.Length;
        if (!isTheOne) return OnEnvelope(sender, envelope, ref payload);

        _matcher.RemoveEarliest();
        receive!.Status = new Status(envelope.Word1, envelope.Word2, length);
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
        if ((envelope.Word0 & MatchKey.NoWildcardsBit) != 0) return vni.SharedInbox.OnEnvelope(sender, envelope, ref payload);
        var receive = Unsafe.As<Operation>(_matcher.TakeReceive(Frames.KeyOf(envelope)));
        if (receive is not { Kind: OperationKind.Receive })
        {
            Keep(receive, sender, envelope, ref payload);
            return true;
        }

        bool isBlocking = receive.IsBlocking;
        Deliver(receive, sender, envelope, ref payload);
        return !isBlocking && !_matcher.IsEmpty;
    }

    public void OnNotice(in FrameHeader envelope)
    {
        if (_matcher.TakeReceive(Frames.KeyOf(envelope)) is not Operation receive) return;
        receive.Match(envelope, 0);
        receive.Complete();
    }

    /// <summary>Drops the earliest message of that key and frees its sender. Null when there is none.</summary>
    public Status? Discard(MatchKey key)
    {
        if (Find(key, take: true, out Status status) is not { } message) return null;
        Peer sender = vni.PeerAt(message.Sender);
        if (message.Header.Kind == Frames.Eager) sender.OnEagerConsumed(message.Header.Length);
        else Refuse(sender, message.Header, ref message.Payload);
        vni.Messages.Return(message);
        return status;
    }

    public void Deliver(Operation receive, UnexpectedMessage message)
    {
        if (receive.Kind == OperationKind.MatchedProbe)
        {
            receive.CompleteProbe(message.Status, message);
            return;
        }

        Deliver(receive, vni.PeerAt(message.Sender), message.Header, ref message.Payload);
        vni.Messages.Return(message);
    }

    public void Probe(Operation probe)
    {
        bool claim = probe.Kind == OperationKind.TryMatchedProbe;
        if ((IsShared(probe) ? vni.SharedInbox.Find(probe.Key, claim, out Status status) : Find(probe.Key, claim, out status)) is { } message)
        {
            probe.CompleteProbe(status, claim ? message : null);
        }
        else if (probe.Kind == OperationKind.Probe)
        {
            _probes.Add(probe);
        }
        else
        {
            probe.CompleteUnmatched(null);
        }
    }

    /// <summary>Ends a receive or probe unless it has been matched, and then completes the command.</summary>
    public void Withdraw(Operation waiter, Exception? error, Operation? command = null)
    {
        if (vni.Invitations.TryRevoke(waiter, error, command)) return;
        bool isRemoved = waiter.Kind == OperationKind.Probe ? _probes.Remove(waiter) : IsShared(waiter) ? vni.SharedInbox.Table.TryRemove(waiter) : _matcher.TryRemoveReceive(waiter);
        if (isRemoved) waiter.CompleteUnmatched(error);
        command?.Complete();
    }

    /// <summary>The receives and probes that wait. Slow.</summary>
    public List<Operation> Waiters() => [.. Nodes().OfType<Operation>(), .. _probes];

    /// <summary>The messages that wait. Slow.</summary>
    public List<UnexpectedMessage> Unmatched() => [.. Nodes().OfType<UnexpectedMessage>()];

    /// <summary>Ends every wait, and frees the senders of messages that will never be received.</summary>
    public void Close()
    {
        foreach (MatchNode node in _matcher.Nodes())
        {
            if (node is UnexpectedMessage message) Refuse(vni.PeerAt(message.Sender), message.Header, ref message.Payload);
            else if (node is Operation receive) Withdraw(receive, vni.ClosedError());
        }

        vni.Errands.FailAll(vni.ClosedError);
        foreach (Operation probe in _probes) probe.CompleteUnmatched(vni.ClosedError());
        _probes.Clear();
        vni.SharedInbox.Close();
    }

    public static void Refuse(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (envelope.Kind == Frames.RequestToSend) sender.SendControl(Frames.Refused, Unsafe.ReadUnaligned<Offer>(ref payload).SendId);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Deliver(Operation receive, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (envelope.Kind != Frames.Eager)
        {
            vni.Rendezvous.Accept(receive, sender, envelope, ref payload);
            return;
        }

        int length = envelope.Length;
        Bytes.Copy(ref receive.Buffer.Start, ref payload, (int)receive.Match(envelope, length));
        receive.Complete();
        sender.OnEagerConsumed(length);
    }

    /// <summary>Tells the probes of a message that no receive has taken.</summary>
    public void OnKept(MatchKey key, Status status)
    {
        for (int i = _probes.Count - 1; i >= 0; i--)
        {
            Operation probe = _probes[i];
            if (!probe.Key.Accepts(key)) continue;
            _probes.RemoveAt(i);
            probe.CompleteProbe(status, null);
        }
    }

    private static bool IsShared(Operation operation) => (operation.Key.Context & MatchKey.NoWildcardsBit) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(long bytes)
    {
        ref Traffic traffic = ref vni.Traffic;
        traffic.Received++;
        traffic.BytesReceived += bytes;
    }

    private IEnumerable<MatchNode> Nodes() => _matcher.Nodes().Concat(vni.SharedInbox.Table.Nodes());

    private UnexpectedMessage? Find(MatchKey key, bool take, out Status status)
    {
        UnexpectedMessage? message = _matcher.Peek(key);
        status = message?.Status ?? default;
        if (take && message is not null) _matcher.Remove(message);
        return message;
    }

    private void Keep(Operation? matchedProbe, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (vni.IsClosing)
        {
            Refuse(sender, envelope, ref payload);
            return;
        }

        UnexpectedMessage message = vni.Messages.CopyOf(sender.Rank, envelope, ref payload);
        if (matchedProbe is not null)
        {
            Deliver(matchedProbe, message);
            return;
        }

        _matcher.Add(message);
        if (_probes.Count > 0) OnKept(message.Key, message.Status);
    }
}
