namespace Weft.Runtime;

/// <summary>Closes a VNI in steps, under its guard: stop receiving, deliver what was sent, release the endpoints.</summary>
internal sealed class Departure
{
    private readonly Vni _vni;
    private readonly bool _abandonsSends;
    private Operation? _command;

    private Departure(Vni vni, Operation command, bool abandonsSends) => (_vni, _command, _abandonsSends) = (vni, command, abandonsSends);

    /// <param name="vni">The VNI to close.</param>
    /// <param name="abandonsSends">For a rank that has failed: whether to give up sends that have not completed.</param>
    public static Operation Begin(Vni vni, bool abandonsSends) => vni.Command(command =>
    {
        vni.BeginClosing(new Departure(vni, command, abandonsSends));
        vni.Inbox.Close();
        for (int i = 0; i < vni.KnownPeers.Count; i++)
        {
            vni.KnownPeers[i].StopDirectSends();
            if (abandonsSends) vni.KnownPeers[i].FailBacklog(vni.ClosedError);
        }
    });

    public int Continue()
    {
        if (_command is null) return 0;
        int work = SayGoodbye();
        // A matched receive is awaited even after a failure, since its sender may be writing into this process.
        bool isDrained = _vni.Rendezvous.OpenReceives == 0 && (_abandonsSends || (_vni.Rendezvous.OpenSends == 0 && !_vni.HasBacklog && _vni.Windows.IsEmpty));
        if (work > 0 || !isDrained || !_vni.Endpoints.TryFinish()) return work;
        _vni.Endpoints.Close();
        _vni.Rendezvous.FailAll(null, _vni.ClosedError);
        foreach (Peer peer in _vni.KnownPeers) peer.OnGone("is out of reach, since this rank has left the job");
        _vni.Windows.FailAll(_vni.ClosedError);
        _vni.Watch.Stop();
        _command.Complete();
        _command = null;
        return 1;
    }

    // Whoever waits for this rank must learn now that nothing more will come: this rank may be waiting for them.
    private int SayGoodbye()
    {
        int said = 0;
        for (int i = 0; i < _vni.KnownPeers.Count; i++)
        {
            Peer peer = _vni.KnownPeers[i];
            if (peer.HasBacklog)
            {
                peer.CheckAlive();
            }
            else if (peer.AwaitsGoodbye)
            {
                peer.AwaitsGoodbye = false;
                peer.SendSignal(Frames.Goodbye);
                said++;
            }
        }

        return said;
    }
}
