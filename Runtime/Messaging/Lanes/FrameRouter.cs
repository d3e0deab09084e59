using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>Hands what a VNI's endpoints report to the protocol that it belongs to.</summary>
internal sealed unsafe class FrameRouter(Vni vni) : IFrameSink
{
    public bool OnFrame(int peer, in FrameHeader header, ref byte payload) => header.Kind == Frames.Eager
        ? vni.Inbox.OnEager(vni.PeerAt(peer), header, ref payload)
        : OnOtherFrame(vni.PeerAt(peer), header, ref payload);

    public byte* Locate(int peer, in BulkHeader piece) => vni.Rendezvous.Locate(peer, piece);

    public void OnWritten(int peer, in BulkHeader piece) => vni.Rendezvous.OnWritten(peer, piece);

    public void OnTransferDone(Transfer transfer, bool peerIsTold) => ((OwnedTransfer)transfer).OnDone(peerIsTold);

    public void OnPeerGone(int peer, string reason)
    {
        Peer gone = vni.PeerAt(peer);
        gone.OnGone(reason);
        vni.Invitations.OnGone(gone);
        vni.Rendezvous.FailAll(gone, gone.Failure);
        foreach (IFrameHandler handler in vni.Handlers) handler.OnGone(gone);
    }

    public void OnWorkLeft()
    {
        vni.Endpoints.ExpectNetworkWork();
        vni.OnWorkLeft();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool OnOtherFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        if (!Frames.IsWellFormed(header, ref payload))
        {
            peer.OnSilent("sent a malformed frame");
            return true;
        }

        switch (header.Kind)
        {
            case Frames.RequestToSend or Frames.Answer:
                return vni.Inbox.OnEnvelope(peer, header, ref payload);
            case Frames.ClearToSend:
                vni.Rendezvous.OnClearance(peer, Unsafe.ReadUnaligned<Clearance>(ref payload));
                break;
            case Frames.Stream:
                vni.Rendezvous.OnStreamed(peer, OutgoingStream.ReceiveOf(header), ref payload, header.Length);
                break;
            case Frames.Split:
                vni.Rendezvous.OnSplit(peer, Unsafe.ReadUnaligned<PieceRequest>(ref payload));
                break;
            case Frames.Pulled:
                vni.Rendezvous.OnPulled(peer, Unsafe.ReadUnaligned<long>(ref payload));
                break;
            case Frames.Pushed:
                vni.Rendezvous.OnPushed(peer, Unsafe.ReadUnaligned<long>(ref payload));
                break;
            case Frames.Refused:
                vni.Rendezvous.OnRefused(peer, Unsafe.ReadUnaligned<long>(ref payload));
                break;
            case Frames.Dropped:
                vni.Rendezvous.OnDropped(peer, Unsafe.ReadUnaligned<long>(ref payload));
                break;
            case Frames.Withheld:
                vni.Rendezvous.OnWithheld(peer, Unsafe.ReadUnaligned<Withholding>(ref payload));
                break;
            case Frames.Invite:
                peer.Invitations.Add(Unsafe.ReadUnaligned<Invitation>(ref payload));
                break;
            case Frames.Revoke:
                peer.Invitations.Remove(Unsafe.ReadUnaligned<Invitation>(ref payload).Key);
                peer.SendControl(Frames.Revoked, Unsafe.ReadUnaligned<Invitation>(ref payload));
                break;
            case Frames.Revoked:
                vni.Invitations.OnRevoked(Unsafe.ReadUnaligned<Invitation>(ref payload));
                break;
            case Mailbox.Kind:
                vni.Agreements.OnFrame(peer, header, ref payload);
                break;
            case >= Frames.FirstForHandlers:
                HandOn(peer, header, ref payload);
                break;
            case Frames.Notice:
                vni.Inbox.OnNotice(header);
                break;
            case Frames.Credit:
                peer.OnCredit(header.Word0);
                break;
            case Frames.Watch:
                peer.AwaitsGoodbye = true;
                break;
            case Frames.Goodbye:
                peer.OnSilent(Link.Left);
                break;
        }

        return true;
    }

    private void HandOn(Peer peer, in FrameHeader header, ref byte payload)
    {
        foreach (IFrameHandler handler in vni.Handlers)
        {
            if (!handler.Handles(header.Kind)) continue;
            vni.Traffic.BytesHandedOn += header.Length;
            handler.OnFrame(peer, header, ref payload);
            return;
        }

        peer.OnSilent("sent a malformed frame");
    }
}
