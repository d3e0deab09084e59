using System.Runtime.InteropServices;
using System.Text;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>Under checks, tells each message's receiver what it holds, and its sender that it has arrived. Runs under the guard.</summary>
/// <remarks>
/// A label is a frame just before its envelope, and that envelope has a kind of its own, so the usual path never looks
/// for one. A message that arrives is the receiver's to report if it is never received; one that does not is the sender's.
/// </remarks>
internal sealed class LabelProtocol(Vni vni, Mistakes mistakes) : IFrameHandler
{
    private const byte Announcement = 0xE0, LabelledEager = 0xE1, LabelledOffer = 0xE2, Arrived = 0xE3;

    private readonly Dictionary<Peer, Label> _announced = [];
    private readonly Dictionary<Peer, Queue<Sighting>> _unconfirmed = [];

    /// <summary>The message whose envelope the inbox is looking at, if it has a label.</summary>
    public Sighting? Arriving { get; private set; }

    public bool IsIdle => _unconfirmed.All(entry => entry.Value.Count == 0 || PeerWatch.IsLongGone(entry.Key));

    public static byte KindFor(byte envelope) => envelope == Frames.Eager ? LabelledEager : LabelledOffer;

    /// <summary>False when the link has no room yet.</summary>
    public bool TryAnnounce(Peer peer, SendOperation send, CheckedTransfer check)
    {
        if (check.IsAnnounced) return true;
        byte[] bytes = Encoding.UTF8.GetBytes(check.Label.Name);
        var header = new FrameHeader(Announcement, bytes.Length);
        if (!peer.Link.TrySend(header, ref MemoryMarshal.GetArrayDataReference(bytes), Urgency.AtFlush)) return false;
        vni.FlushSoon();
        check.IsAnnounced = true;
        if (!_unconfirmed.TryGetValue(peer, out Queue<Sighting>? sent)) _unconfirmed[peer] = sent = [];
        sent.Enqueue(new Sighting(vni.Rank, peer.Rank, send.Key, send.Buffer.Length, check.Label));
        return true;
    }

    public bool Handles(byte kind) => kind is >= Announcement and <= Arrived;

    public void OnFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        switch (header.Kind)
        {
            case Announcement:
                _announced[peer] = new Label(Encoding.UTF8.GetString(MemoryMarshal.CreateReadOnlySpan(ref payload, header.Length)));
                break;
            case Arrived:
                _unconfirmed.GetValueOrDefault(peer)?.TryDequeue(out _);
                break;
            default:
                OnEnvelope(peer, header, ref payload);
                break;
        }
    }

    public void OnGone(Peer peer)
    {
    }

    public void Sweep()
    {
    }

    public void FailAll(Func<Exception> error)
    {
        foreach (Sighting lost in _unconfirmed.Values.SelectMany(sent => sent)) mistakes.Ledger.Add(lost);
        _unconfirmed.Clear();
    }

    private void OnEnvelope(Peer peer, in FrameHeader header, ref byte payload)
    {
        byte kind = header.Kind == LabelledEager ? Frames.Eager : Frames.RequestToSend;
        var envelope = new FrameHeader(kind, header.Length, header.Word0, header.Word1, header.Word2);
        if (!_announced.Remove(peer, out Label? label) || (kind != Frames.Eager && !Frames.IsWellFormed(envelope, ref payload)))
        {
            peer.OnSilent("sent a malformed frame");
            return;
        }

        Arriving = new Sighting(peer.Rank, vni.Rank, Frames.KeyOf(envelope), Frames.MessageLength(envelope, ref payload), label);
        mistakes.Ledger.Add(Arriving);
        vni.Inbox.OnEnvelope(peer, envelope, ref payload);
        Arriving = null;
        peer.SendSignal(Arrived);
    }
}
