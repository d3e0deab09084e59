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

    public override int AwaitedRank =>
        Peer == MatchKey.Any && Completion.IsDone && (uint)Status.Source < (uint)Channel.Peers.Size
            ? Channel.WorldRankOf(Status.Source)
            : Peer;

    /// <summary>Whether it finds out by itself what a death or a revocation means for it, and so is refused for neither.</summary>
    public virtual bool JudgesFailuresItself => false;

    public sealed override void Begin()
    {
        if (!Vni.IsWary) BeginOnOpenVni();
        else if (Vni.IsClosing) Fail(Vni.ClosedError());
        else if (Vni.Aftermath.Refusal(this) is not { } error) BeginOnOpenVni();
        else if (this is SendOperation) Fail(error);
        else EndUnmatched(error);
    }

    protected abstract void BeginOnOpenVni();

    protected override void OnRankLost(int rank)
    {
        if ((Key.Context & MatchKey.SequencedBit) != 0) Vni.Aftermath.OnSequencedCallFailed(Channel, Key.Tag, rank);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Address(Channel channel, int peer, MatchKey key)
    {
        if (Channel != channel) Channel = channel;
        (Peer, Key) = (peer, key);
    }
}
