using System.Runtime.CompilerServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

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

    /// <summary>From any thread.</summary>
    public void Consider(Operation receive, int version)
    {
        Invited invited = ThreadCache<Invited>.Rent();
        (invited.Protocol, invited.Receive, invited.Version) = (this, receive, version);
        vni.Guard.Run(invited);
    }

    /// <summary>For a receive that has just been matched. True when the envelope answers its invitation, and has been dealt with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFulfil(Operation receive, Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (_open.Count == 0 || !_open.TryGetValue(receive.Key, out Invited? invited)) return false;
        bool isAnswered = envelope.Kind == Frames.Answer && vni.Rendezvous.TryAcceptAnswer(sender, invited.Id, envelope, Unsafe.ReadUnaligned<Answer>(ref payload));
        Close(invited, keepsBuffer: isAnswered);
        return isAnswered;
    }

    /// <summary>True when the sender must agree first. The receive then ends, and the command after it, when the sender has.</summary>
    public bool TryRevoke(Operation receive, Exception? error, Operation? command)
    {
        if (!_open.TryGetValue(receive.Key, out Invited? invited) || invited.Receive != receive) return false;
        if (invited.Peer.Silence is not null)
        {
            Close(invited);
            return false;
        }

        if (!invited.IsRevoked) invited.Peer.SendControl(Frames.Revoke, invited.Terms);
        (invited.IsRevoked, invited.Error) = (true, invited.Error ?? error);
        if (command is not null) invited.Commands.Add(command);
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
        Operation receive = invited.Receive!;
        vni.Rendezvous.Unreserve(invited.Id);
        _open.Remove(invited.Terms.Key);
        if (invited.IsRevoked) vni.Inbox.Withdraw(receive, invited.Error);
        invited.Recycle();
    }

    private void Close(Invited invited, bool keepsBuffer = false)
    {
        if (!keepsBuffer) vni.Rendezvous.Unreserve(invited.Id);
        _open.Remove(invited.Terms.Key);
        invited.Recycle();
    }

    private void Invite(Invited invited)
    {
        Operation receive = invited.Receive!;
        MatchKey key = receive.Key;
        bool isDue = !receive.Completion.HasEnded(invited.Version) && !vni.IsClosing && _open.Count < MostOpen && vni.SharedInbox.Table.IsFirst(receive, key);
        if (!isDue || receive.Channel.WorldRankOf(key.Source) is var source && (source == vni.Rank || vni.PeerAt(source).Silence is not null))
        {
            invited.Recycle();
            return;
        }

        Peer sender = invited.Peer = vni.PeerAt(source);
        long length = receive.Buffer.Length, id = vni.Rendezvous.Reserve(sender, receive, out RemoteRegion region), share = sender.Link.ReadShare(length);
        invited.Terms = new Invitation(key, share > 0 && share < length ? 1 : 0, id, length, sender.SharedArrivals, region);
        _open.Add(key, invited);
        sender.SendControl(Frames.Invite, invited.Terms);
        vni.FlushIfNeeded();
    }

    private sealed class Invited : IWorkItem
    {
        public readonly List<Operation> Commands = [];
        public InvitationProtocol Protocol = null!;
        public Operation? Receive;
        public int Version;
        public Peer Peer = null!;
        public Invitation Terms;
        public bool IsRevoked;
        public Exception? Error;
        private IWorkItem? _next;

        public long Id => Terms.ReceiveId;

        public ref IWorkItem? NextQueued => ref _next;

        public void Apply() => Protocol.Invite(this);

        public void Recycle()
        {
            foreach (Operation command in Commands) command.Complete();
            Commands.Clear();
            (Receive, IsRevoked, Error) = (null, false, null);
            ThreadCache<Invited>.Return(this);
        }
    }
}
