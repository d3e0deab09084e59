using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>Moves a message straight from the sender's buffer to the receiver's, once the two have met.</summary>
/// <remarks>
/// The sender offers. The receiver reads the share that its link wants read and reports "pulled"; it clears
/// the sender to write the rest, who reports "pushed" unless the link shows the write by itself.
/// Where either buffer is out of the link's reach, the sender streams the whole message in frames.
/// </remarks>
internal sealed unsafe class RendezvousProtocol(Vni vni)
{
    private const long Generation = 1L << 32;

    private readonly List<Rendezvous> _slots = [];
    private readonly Stack<Rendezvous> _free = new();

    public int OpenSends { get; private set; }

    public int OpenReceives { get; private set; }

    public IEnumerable<BufferOperation> Open => _slots.Select(slot => slot.Operation).OfType<BufferOperation>();

    /// <summary>For tests of the last generations.</summary>
    public void SkipGenerations(int left)
    {
        foreach (Rendezvous free in _free) free.Id = ((int.MaxValue - left) * Generation) + (uint)free.Id;
    }

    public bool TryOffer(Peer peer, SendOperation send, Urgency urgency)
    {
        Rendezvous rendezvous = Begin(peer, send, isSend: true);
        rendezvous.Awaited = 1;
        var offer = new Offer(rendezvous.Id, send.Buffer.Length, default);
        byte* frame = stackalloc byte[Offer.Size + Frames.InlineLimit];
        int following = offer.IsInline ? (int)offer.Length : send.InPieces is null ? 0 : sizeof(PieceCount);
        if (offer.IsInline) send.Buffer.CopyTo(ref frame[Offer.Size]);
        else if (send.InPieces?.Pieces is { } pieces) *(PieceCount*)(frame + Offer.Size) = new(pieces.Head.Length, pieces.Tail.Count);
        else offer = offer with { Region = send.Buffer.IsScattered ? RemoteRegion.Unregistered : Expose(rendezvous, offer.Length) };
        *(Offer*)frame = offer;
        if (peer.Link.TrySend(send.Envelope(Frames.RequestToSend, Offer.Size + following), ref *frame, urgency)) return true;
        Release(rendezvous);
        return false;
    }

    public void Accept(ReceiveOperation receive, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        Offer offer = Frames.OfferIn(ref payload);
        long length = receive.Match(envelope, offer.Length);
        if (offer.IsInline || length == 0)
        {
            receive.Buffer.Slice(0, length).CopyFrom(ref Unsafe.Add(ref payload, Offer.Size));
            sender.SendControl(Frames.Pulled, offer.SendId);
            receive.Complete();
            return;
        }

        if (sender.IsGone)
        {
            receive.Fail(sender.Failure());
            return;
        }

        Rendezvous rendezvous = Begin(sender, receive, isSend: false);
        (rendezvous.PeersId, rendezvous.Awaited) = (offer.SendId, length);
        bool isStreamed = receive.Buffer.IsScattered || !offer.Region.IsRegistered;
        RemoteRegion region = isStreamed ? RemoteRegion.Unregistered : Expose(rendezvous, length);
        long share = isStreamed || Frames.IsInPieces(envelope, ref payload) ? 0 : sender.Link.ReadShare(length);
        (rendezvous.WrittenFrom, rendezvous.WrittenTo) = (share, length);
        if (share < length)
        {
            sender.SendControl(Frames.ClearToSend, new Clearance(offer.SendId, rendezvous.Id, share, length - share, region));
        }

        if (share > 0) Start(rendezvous, offer.Region, 0, share);
    }

    /// <summary>Opens a receive's buffer to its sender before any message has matched it.</summary>
    public long Reserve(Peer sender, ReceiveOperation receive, out RemoteRegion region)
    {
        Rendezvous rendezvous = Begin(sender, receive, isSend: false);
        (rendezvous.WrittenFrom, rendezvous.WrittenTo, rendezvous.Awaited) = (0, 0, long.MaxValue);
        region = Expose(rendezvous, receive.Buffer.Length);
        return rendezvous.Id;
    }

    public void Unreserve(long id) => Release(_slots[(int)id]);

    public bool TryAnswer(Peer peer, SendOperation send, in Invitation invitation, Urgency urgency)
    {
        long length = send.Buffer.Length;
        Rendezvous rendezvous = Begin(peer, send, isSend: true);
        RemoteRegion region = Expose(rendezvous, length);
        long share = invitation.Splits == 0 || !region.IsRegistered ? 0 : (length / 2) & -4096;
        (rendezvous.PeersId, rendezvous.Awaited) = (invitation.ReceiveId, share > 0 ? 2 : 1);
        var answer = new Answer(new Offer(rendezvous.Id, length, region), invitation.ReceiveId, share);
        bool isSent = peer.Link.TrySend(send.Envelope(Frames.Answer, sizeof(Answer)), ref *(byte*)&answer, urgency);
        if (isSent) Write(rendezvous, invitation.Region, share, length - share);
        else Release(rendezvous);
        return isSent;
    }

    public bool TryAcceptAnswer(Peer sender, long id, in FrameHeader envelope, Answer answer)
    {
        long length = answer.Offer.Length;
        if (answer.ReceiveId != id || Find(sender.Rank, id) is not { } rendezvous) return false;
        if (length > rendezvous.Operation!.Buffer.Length || answer.WrittenFrom < 0 || answer.WrittenFrom >= length) return false;
        var receive = (ReceiveOperation)rendezvous.Operation;
        receive.Match(envelope, length);
        vni.Timeline?.OnMatched(receive, sender.Rank, receive.Status, sender.Arrivals);
        (rendezvous.PeersId, rendezvous.Awaited) = (answer.Offer.SendId, length);
        (rendezvous.WrittenFrom, rendezvous.WrittenTo) = (answer.WrittenFrom, length);
        if (answer.WrittenFrom > 0) Start(rendezvous, answer.Offer.Region, 0, answer.WrittenFrom);
        return true;
    }

    public void OnClearance(Peer peer, Clearance clearance)
    {
        if (Find(peer.Rank, clearance.SendId) is not { IsWrite: true } send) return;
        if (!send.IsExposed && send.Operation is SendOperation { InPieces.Pieces: var pieces } whole)
        {
            Expose(send, whole.Over(pieces.Join()).Buffer.Length);
        }

        if (!send.IsExposed && clearance.Region.IsRegistered) return;
        if (clearance.Offset < 0 || clearance.Length <= 0 || clearance.Length > send.Operation!.Buffer.Length - clearance.Offset) return;
        send.PeersId = clearance.ReceiveId;
        if (clearance.Offset > 0) send.Awaited++;
        Write(send, clearance.Region, clearance.Offset, clearance.Length);
    }

    public void OnSplit(Peer peer, PieceRequest request)
    {
        if (Find(peer.Rank, request.SendId) is not { IsExposed: false, Operation: SendOperation { InPieces: { } pieces } } offer) return;
        // Released first: a send that finds the peer gone fails whatever is still open.
        Operation whole = Release(offer);
        pieces.Split(peer, (int)request.Tag & int.MaxValue);
        whole.Complete();
    }

    public bool IsOpen(Peer peer, long id) => Find(peer.Rank, id) is not null;

    public void OnStreamed(Peer peer, long receiveId, ref byte payload, int length)
    {
        if (Find(peer.Rank, receiveId) is not { IsWrite: false } receive || length > receive.WrittenTo - receive.WrittenFrom) return;
        receive.Operation!.Buffer.Slice(receive.WrittenFrom, length).CopyFrom(ref payload);
        receive.WrittenFrom += length;
        Advance(receive, length);
    }

    /// <summary>Also for a stream that has gone out.</summary>
    public void OnPulled(Peer peer, long sendId)
    {
        if (Find(peer.Rank, sendId) is { IsWrite: true } send) Advance(send, 1);
    }

    public void OnPushed(Peer peer, long receiveId)
    {
        if (Find(peer.Rank, receiveId) is { IsWrite: false } receive) Advance(receive, receive.WrittenTo - receive.WrittenFrom);
    }

    public void OnRefused(Peer peer, long sendId)
    {
        if (Find(peer.Rank, sendId) is { IsWrite: true } send) Release(send).Fail(peer.Failure());
    }

    public void OnWithheld(Peer peer, Withholding withholding)
    {
        if (Find(peer.Rank, withholding.SendId) is not { Operation: SendOperation send } rendezvous) return;
        int lost = (ulong)withholding.Lost < (ulong)vni.Local.Size ? (int)withholding.Lost : Setback.None;
        // The news itself may still be on its way, and later calls must fail too.
        if (lost == Setback.None) vni.Local.Setbacks.Revoke(send.Channel.Context);
        Release(rendezvous).Fail(Setback.ErrorOf(vni.Local, lost));
    }

    /// <summary>A send that only lacked credit ends as if it had gone at once.</summary>
    public void OnDropped(Peer peer, long sendId)
    {
        if (Find(peer.Rank, sendId) is not { Operation: SendOperation send } rendezvous) return;
        Release(rendezvous);
        if (peer.IsEagerSized(send)) send.Complete();
        else send.Fail(new MpiException($"rank {vni.Rank}: rank {peer.Rank} {WhyDropped(send)}"));
    }

    public byte* Locate(int peer, in BulkHeader piece)
    {
        if (Find(peer, piece.Key) is not { IsWrite: false, IsExposed: true } receive) return null;
        bool isInRange = piece.Offset >= receive.WrittenFrom && piece.Length >= 0 && piece.Length <= receive.WrittenTo - piece.Offset;
        return isInRange ? receive.Local + piece.Offset : null;
    }

    public void OnWritten(int peer, in BulkHeader piece) => Advance(Find(peer, piece.Key)!, piece.Length);

    private void OnTransferDone(Rendezvous rendezvous, bool peerIsTold)
    {
        if (!peerIsTold) rendezvous.Peer!.SendControl(rendezvous.IsWrite ? Frames.Pushed : Frames.Pulled, rendezvous.PeersId);
        Advance(rendezvous, rendezvous.IsWrite ? 1 : rendezvous.Length);
    }

    /// <summary>Fails what is open with one peer, or with all. No link may still use their memory.</summary>
    public void FailAll(Peer? peer, Func<Exception> error)
    {
        foreach (Rendezvous rendezvous in _slots)
        {
            if (rendezvous.Operation is not null && (peer is null || rendezvous.Peer == peer)) Release(rendezvous).Fail(error());
        }
    }

    private static string WhyDropped(SendOperation send) => (send.Key.Context & MatchKey.SequencedBit) != 0
        ? "has no call that matches this one; all ranks must make the same calls in the same order"
        : $"disposed of the communicator without receiving a message of {send.Buffer.Length} bytes (tag {send.Key.Tag})";

    private static RemoteRegion Expose(Rendezvous rendezvous, long length)
    {
        UserBuffer buffer = rendezvous.Operation!.Buffer;
        if (buffer.Array is not null) rendezvous.Pin = GCHandle.Alloc(buffer.Array, GCHandleType.Pinned);
        rendezvous.Local = (byte*)Unsafe.AsPointer(ref buffer.Start);
        rendezvous.IsExposed = true;
        rendezvous.LocalKey = rendezvous.Id;
        MemoryUse use = rendezvous.IsWrite ? MemoryUse.Source : MemoryUse.Target;
        return rendezvous.Peer!.Link.Expose(rendezvous.Local, length, rendezvous.Id, use);
    }

    private static void Write(Rendezvous send, RemoteRegion remote, long offset, long length)
    {
        if (remote.IsRegistered) Start(send, remote, offset, length);
        else send.Peer!.Stream(new OutgoingStream(send.Id, send.PeersId, send.Operation!.Buffer.Slice(offset, length)));
    }

    private static void Start(Rendezvous rendezvous, RemoteRegion remote, long offset, long length)
    {
        (rendezvous.Remote, rendezvous.Offset, rendezvous.Length, rendezvous.Moved) = (remote, offset, length, 0);
        rendezvous.Peer!.Link.Start(rendezvous);
    }

    private Rendezvous Begin(Peer peer, BufferOperation operation, bool isSend)
    {
        if (!_free.TryPop(out Rendezvous? rendezvous)) _slots.Add(rendezvous = new Rendezvous(this) { Id = _slots.Count });
        (rendezvous.Peer, rendezvous.Operation, rendezvous.IsWrite) = (peer, operation, isSend);
        if (isSend) OpenSends++;
        else OpenReceives++;
        vni.Watch.Note(peer.Rank);
        return rendezvous;
    }

    private Rendezvous? Find(int peer, long id) =>
        (uint)id < (uint)_slots.Count && _slots[(int)id] is var found && found.Id == id && found.Peer?.Rank == peer ? found : null;

    private void Advance(Rendezvous rendezvous, long amount)
    {
        if ((rendezvous.Awaited -= amount) <= 0) Release(rendezvous).Complete();
    }

    private Operation Release(Rendezvous rendezvous)
    {
        Operation operation = rendezvous.Operation!;
        if (rendezvous.IsExposed) rendezvous.Peer!.Link.Conceal(rendezvous.Id);
        if (rendezvous.Pin.IsAllocated) rendezvous.Pin.Free();
        if (rendezvous.IsWrite) OpenSends--;
        else OpenReceives--;
        (rendezvous.Operation, rendezvous.Peer, rendezvous.IsExposed) = (null, null, false);
        // Negative keys are for other uses of the link.
        rendezvous.Id = (rendezvous.Id + Generation) & long.MaxValue;
        _free.Push(rendezvous);
        return operation;
    }

    /// <summary>One side of one message. A sender only ever writes, and a receiver only reads.</summary>
    private sealed class Rendezvous(RendezvousProtocol protocol) : OwnedTransfer
    {
        /// <summary>The slot in the low half and its generation in the high half, so a late frame finds nothing.</summary>
        public long Id;
        public long PeersId;

        /// <summary>Bytes for a receiver; reports for a sender.</summary>
        public long Awaited;
        public long WrittenFrom, WrittenTo;
        public BufferOperation? Operation;
        public Peer? Peer;
        public GCHandle Pin;
        public bool IsExposed;

        public override void OnDone(bool peerIsTold) => protocol.OnTransferDone(this, peerIsTold);
    }
}
