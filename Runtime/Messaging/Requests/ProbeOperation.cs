using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A look for a message. One that waits and claims stands in the matcher, as a receive does. Pooled.</summary>
internal sealed class ProbeOperation : ChannelOperation
{
    public override string Name => "Probe";

    /// <summary>Whether it stays until there is a message.</summary>
    public bool Waits { get; private set; }

    /// <summary>For a probe that takes its message out of the matcher: where that goes. The author owns it.</summary>
    public StrongBox<UnexpectedMessage?>? Claim { get; set; }

    public static ProbeOperation Rent(Vni vni, Channel channel, int peer, MatchKey key, bool waits, bool isBlocking)
    {
        ThreadCache<ProbeOperation> cache = ThreadCache<ProbeOperation>.Own;
        ProbeOperation probe = cache.Take();
        probe.Prepare(vni, cache.Thread, isBlocking);
        probe.Address(channel, peer, key);
        probe.Waits = waits;
        return probe;
    }

    public void Complete(Status status)
    {
        Status = status;
        Complete();
    }

    public void CompleteWithClaim(UnexpectedMessage message)
    {
        Claim!.Value = message;
        Complete(message.Status);
    }

    public override void Withdraw(Cancellation cancellation) => Vni.Inbox.Withdraw(this, cancellation);

    protected override void BeginOnOpenVni() => Vni.Inbox.Probe(this);

    protected override void Recycle()
    {
        Claim = null;
        ThreadCache<ProbeOperation>.Return(this);
    }
}
