namespace Weft.Launcher;

/// <summary>Ctrl-Z: stops the ranks, then weftrun, and lets the ranks go on when weftrun does. Not thread-safe.</summary>
internal sealed class Suspension(JobHosts hosts)
{
    // A host that does not answer must not keep the prompt from the user.
    private const int PatienceMilliseconds = 2000;

    private int _round, _awaitedHosts;
    private long? _askedAt;

    public void Begin()
    {
        if (_askedAt is not null) return;
        (_askedAt, _awaitedHosts) = (Environment.TickCount64, hosts.Count - hosts.Done.Count);
        hosts.SendToAll(new Packet(PacketKind.Suspend, 0, ++_round));
    }

    public void OnHostSuspended(int round)
    {
        if (round == _round) _awaitedHosts--;
    }

    /// <summary>Also for a SIGCONT that comes before weftrun has stopped.</summary>
    public void End()
    {
        if (_askedAt is not null) hosts.SendToAll(new Packet(PacketKind.Resume));
        _askedAt = null;
    }

    /// <summary>Returns for how many milliseconds the job stood still.</summary>
    public long StopIfDue()
    {
        if (_askedAt is not { } askedAt || (_awaitedHosts > 0 && Environment.TickCount64 - askedAt < PatienceMilliseconds)) return 0;
        Terminal.StopThisProcess();
        End();
        return Environment.TickCount64 - askedAt;
    }
}
