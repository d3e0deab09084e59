using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>An operation between this rank and a member of a channel.</summary>
internal abstract class ChannelOperation(bool isPlainReceive = false) : Operation(isPlainReceive)
{
    public Channel Channel { get; private set; } = null!;

    /// <summary>The other end's rank in the world, or <see cref="MatchKey.Any"/>.</summary>
    public int Peer { get; private set; }

    public sealed override void Begin()
    {
        if (Vni.IsClosing) Fail(Vni.ClosedError());
        else BeginOnOpenVni();
    }

    protected abstract void BeginOnOpenVni();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Address(Channel channel, int peer, MatchKey key)
    {
        if (Channel != channel) Channel = channel;
        (Peer, Key) = (peer, key);
    }
}
