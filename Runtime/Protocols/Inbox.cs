using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>The receiving side of a VNI: receives, probes and arriving envelopes meet here, under the guard.</summary>
internal sealed class Inbox(Vni vni)
{
    private readonly Matcher _matcher = new();
    private readonly List<Operation> _probes = [];

    public bool HasWildcardWaiters => _matcher.WildcardReceives > 0 || _probes.Count > 0;

    public int UnexpectedMessages => _matcher.UnexpectedMessages;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Post(Operation receive)
    {
        if (_matcher.Post(receive) is { } message) Deliver(receive, message);
    }

    /// <summary>False when a blocked caller has just got its message.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool OnEnvelope(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        var receive = Unsafe.As<Operation>(_matcher.TakeReceive(Frames.KeyOf(envelope)));
        if (receive is not { Kind: OperationKind.Receive })
        {
            Keep(receive, sender, envelope, ref payload);
            return true;
        }

        bool isBlocking = receive.IsBlocking;
        Deliver(receive, sender, envelope, ref payload);
        return !isBlocking;
    }

    public void Deliver(Operation receive, UnexpectedMessage message)
    {
        if (receive.Kind == OperationKind.MatchedProbe)
        {
            receive.CompleteProbe(message, claim: true);
            return;
        }

        Deliver(receive, vni.PeerAt(message.Sender), message.Header, ref message.Payload);
        vni.Messages.Return(message);
    }

    public void Probe(Operation probe)
    {
        if (_matcher.Peek(probe.Key) is { } message)
        {
            bool claim = probe.Kind == OperationKind.TryMatchedProbe;
            if (claim) _matcher.Remove(message);
            probe.CompleteProbe(message, claim);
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

    /// <summary>False when the receive or probe has been matched.</summary>
    public bool TryWithdraw(Operation waiter) => waiter.Kind == OperationKind.Probe ? _probes.Remove(waiter) : _matcher.TryRemoveReceive(waiter);

    /// <summary>The receives and probes that wait. Slow.</summary>
    public List<Operation> Waiters() => [.. _matcher.Nodes().OfType<Operation>(), .. _probes];

    /// <summary>The messages that wait. Slow.</summary>
    public List<UnexpectedMessage> Unmatched() => [.. _matcher.Nodes().OfType<UnexpectedMessage>()];

    /// <summary>Ends every wait, and frees the senders of messages that will never be received.</summary>
    public void Close()
    {
        foreach (MatchNode node in _matcher.Nodes())
        {
            if (node is UnexpectedMessage message) Refuse(vni.PeerAt(message.Sender), message.Header, ref message.Payload);
            else if (node is Operation receive && TryWithdraw(receive)) receive.CompleteUnmatched(vni.ClosedError());
        }

        foreach (Operation probe in _probes) probe.CompleteUnmatched(vni.ClosedError());
        _probes.Clear();
    }

    private static void Refuse(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (envelope.Kind == Frames.RequestToSend) sender.SendControl(Frames.Refused, Unsafe.ReadUnaligned<Offer>(ref payload).SendId);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Deliver(Operation receive, Peer sender, in FrameHeader envelope, ref byte payload)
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
        for (int i = _probes.Count - 1; i >= 0; i--)
        {
            Operation probe = _probes[i];
            if (!probe.Key.Accepts(message.Key)) continue;
            _probes.RemoveAt(i);
            probe.CompleteProbe(message, claim: false);
        }
    }
}
