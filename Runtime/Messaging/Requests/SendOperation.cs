using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A send that could not leave at once. It waits in its peer's backlog, or in a rendezvous. Pooled.</summary>
internal sealed class SendOperation : BufferOperation
{
    private byte[] _copy = [];

    public override string Name => "Send";

    /// <summary>Whether it ends only when a receive has matched it.</summary>
    public bool IsSynchronous { get; private set; }

    /// <summary>Null unless the message lies in several places. Its buffer then has only its length, until they are joined.</summary>
    public PieceProtocol? InPieces { get; private set; }

    public static SendOperation Rent(Vni vni, Channel channel, int peer, MatchKey key, bool isSynchronous, bool isBlocking)
    {
        ThreadCache<SendOperation> cache = ThreadCache<SendOperation>.Own;
        SendOperation send = cache.Take();
        send.Prepare(vni, cache.Thread, isBlocking);
        send.Address(channel, peer, key);
        send.IsSynchronous = isSynchronous;
        return send;
    }

    public BufferOperation OverCopyOf(ref byte data, int length) => OverCopyOf(ref data, length, ref _copy);

    public void Over(PieceProtocol pieces) => (InPieces, Buffer) = (pieces, new UserBuffer(null, 0, pieces.Pieces.Length));

    public FrameHeader Envelope(byte kind, int length) =>
        new(Check is null ? kind : LabelProtocol.KindFor(kind), length, Key.Context, Key.Source, Key.Tag);

    protected override void BeginOnOpenVni() => Vni.PeerAt(Peer).Send(this);

    protected override void Recycle()
    {
        InPieces = null;
        ReleaseBuffer();
        ThreadCache<SendOperation>.Return(this);
    }
}
