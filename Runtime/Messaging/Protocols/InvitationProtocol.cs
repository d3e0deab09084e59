using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>Lets a large receive that is posted first offer its buffer, so that its sender writes at once. The receiver's side.</summary>
/// <remarks>
/// Only the first receive of a key invites, and the sender's next envelope of that key uses up the invitation,
/// as an answer or as any other message. Until then the sender may start to write, so withdrawing the
/// receive takes a round trip. <see cref="InvitationBook"/> is the sender's side.
/// </remarks>
internal sealed class InvitationProtocol(Vni vni)
{
    public const int SmallestBuffer = FrameHeader.MaxPayload;

    /// <summary>Each pins a buffer here and takes an entry at its sender.</summary>
    public const int MostOpen = 256;

    private readonly Dictionary<MatchKey, Invited> _open = [];

    /// <summary>For the author of a receive that has just been posted.</summary>
    public void Consider(ReceiveOperation receive) => vni.Guard.Run(Invited.Of(vni, receive));

    /// <summary>For a receive that has just been matched. True when the envelope answers its invitation, and has been dealt with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFulfil(ChannelOperation receive, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (_open.Count == 0 || !_open.TryGetValue(receive.Key, out Invited? invited)) return false;
        bool isAnswered = envelope.Kind == Frames.Answer
            && vni.Rendezvous.TryAcceptAnswer(sender, invited.Id, envelope, Unsafe.ReadUnaligned<Answer>(ref payload));
        Close(invited, keepsBuffer: isAnswered);
        return isAnswered;
    }

    /// <summary>True when the sender must agree first. The receive and the cancellation then end when it has.</summary>
    public bool TryRevoke(ChannelOperation receive, Exception? error, Cancellation? cancellation)
    {
        if (!_open.TryGetValue(receive.Key, out Invited? invited) || invited.Receive != receive) return false;
        if (invited.Peer.Silence is not null)
        {
            Close(invited);
            return false;
        }

        if (!invited.IsRevoked) invited.Peer.SendControl(Frames.Revoke, invited.Terms);
        (invited.IsRevoked, invited.Error) = (true, invited.Error ?? error);
        if (cancellation is not null) invited.Cancellations.Add(cancellation);
        return true;
    }

    public void OnRevoked(Invitation terms)
    {
        if (_open.TryGetValue(terms.Key, out Invited? invited) && invited.Id == terms.ReceiveId) Lapse(invited);
    }

    public void OnGone(Peer peer)
    {
        foreach (Invited invited in _open.Values.Where(invited => invited.Peer == peer).ToList()) Lapse(invited);
    }

    private void Lapse(Invited invited)
    {
        vni.Rendezvous.Unreserve(invited.Id);
        _open.Remove(invited.Terms.Key);
        invited.Recycle(wasWithdrawn: invited.IsRevoked && vni.Inbox.TryEnd(invited.Receive!, invited.Error));
    }

    private void Close(Invited invited, bool keepsBuffer = false)
    {
        if (!keepsBuffer) vni.Rendezvous.Unreserve(invited.Id);
        _open.Remove(invited.Terms.Key);
        invited.Recycle(wasWithdrawn: false);
    }

    private bool IsDue(ReceiveOperation receive, long version)
    {
        if (receive.Completion.HasEnded(version) || vni.IsClosing || _open.Count >= MostOpen) return false;
        if (receive.Peer == vni.Rank || vni.PeerAt(receive.Peer).Silence is not null) return false;
        return vni.SharedInbox.Table.IsFirst(receive, receive.Key);
    }

    private void Invite(Invited invited, ReceiveOperation receive)
    {
        Peer sender = invited.Peer = vni.PeerAt(receive.Peer);
        long length = receive.Buffer.Length, share = sender.Link.ReadShare(length);
        long id = vni.Rendezvous.Reserve(sender, receive, out RemoteRegion region);
        int splits = share > 0 && share < length ? 1 : 0;
        invited.Terms = new Invitation(receive.Key, splits, id, length, sender.SharedArrivals, region);
        _open.Add(receive.Key, invited);
        sender.SendControl(Frames.Invite, invited.Terms);
    }

    private sealed class Invited : LaneWork
    {
        public readonly List<Cancellation> Cancellations = [];
        public ReceiveOperation? Receive;
        public Peer Peer = null!;
        public Invitation Terms;
        public bool IsRevoked;
        public Exception? Error;
        private long _version;

        public long Id => Terms.ReceiveId;

        public static Invited Of(Vni vni, ReceiveOperation receive)
        {
            Invited invited = ThreadCache<Invited>.Rent();
            (invited.Vni, invited.Receive, invited._version) = (vni, receive, receive.Completion.Version);
            return invited;
        }

        public void Recycle(bool wasWithdrawn)
        {
            foreach (Cancellation cancellation in Cancellations) cancellation.End(wasWithdrawn);
            Cancellations.Clear();
            (Receive, IsRevoked, Error) = (null, false, null);
            ThreadCache<Invited>.Return(this);
        }

        protected override void Run()
        {
            if (Vni.Invitations.IsDue(Receive!, _version)) Vni.Invitations.Invite(this, Receive!);
            else Recycle(wasWithdrawn: false);
        }
    }
}
