using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A send that could not leave at once. It waits in its peer's backlog, or in a rendezvous. Pooled.</summary>
internal sealed class SendOperation : BufferOperation
{
    private byte[] _copy = [];

    /// <summary>Whether it ends only when a receive has matched it.</summary>
    public bool IsSynchronous { get; private set; }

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

    public FrameHeader Envelope(byte kind, int length) => new(kind, length, Key.Context, Key.Source, Key.Tag);

    protected override void BeginOnOpenVni() => Vni.PeerAt(Peer).Send(this);

    protected override void Recycle()
    {
        ReleaseBuffer();
        ThreadCache<SendOperation>.Return(this);
    }
}
