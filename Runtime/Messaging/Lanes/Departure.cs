using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>Closes a VNI in steps, under its guard: stop receiving, deliver what was sent, release the endpoints.</summary>
internal sealed class Departure : Operation
{
    private readonly bool _abandonsSends;
    private bool _hasEnded;

    /// <param name="vni">The VNI to close.</param>
    /// <param name="abandonsSends">For a rank that has failed: whether to give up sends that have not completed.</param>
    public Departure(Vni vni, bool abandonsSends)
    {
        _abandonsSends = abandonsSends;
        Prepare(vni, CallerThread.Current, isBlocking: true);
    }

    public override string Name => "Leave the job";

    // A matched receive is awaited even after a failure, since its sender may be writing into this process.
    private bool IsDrained => Vni.Rendezvous.OpenReceives == 0 && (_abandonsSends || HasDeliveredAll);

    private bool HasDeliveredAll =>
        Vni.Rendezvous.OpenSends == 0 && !Vni.HasBacklog && Array.TrueForAll(Vni.Handlers, static handler => handler.IsIdle);

    public override void Begin()
    {
        if (!_abandonsSends && Vni.KnownAgreements?.TryHoldBack(() => Vni.Guard.Run(this)) == true) return;
        if (!_abandonsSends) Vni.Mistakes.OnClosing(Vni);
        Vni.BeginClosing(this);
        Vni.Inbox.Close();
        Vni.Errands.FailAll(Vni.ClosedError);
        for (int i = 0; i < Vni.KnownPeers.Count; i++)
        {
            Vni.KnownPeers[i].StopDirectSends();
            if (_abandonsSends) Vni.KnownPeers[i].FailBacklog(Vni.ClosedError);
        }
    }

    /// <summary>In each poll. Says how much it did.</summary>
    public int Continue()
    {
        if (_hasEnded) return 0;
        // Whoever waits for this rank must learn now that nothing more will come: this rank may be waiting for them.
        int work = Farewell.SayGoodbye(Vni);
        if (work > 0 || !IsDrained || !Vni.Endpoints.TryFinish()) return work;
        Vni.Endpoints.Close();
        Vni.Rendezvous.FailAll(null, Vni.ClosedError);
        foreach (Peer peer in Vni.KnownPeers) peer.OnOutOfReach();
        foreach (IFrameHandler handler in Vni.Handlers) handler.FailAll(Vni.ClosedError);
        Vni.Watch.Stop();
        _hasEnded = true;
        Complete();
        return 1;
    }
}
