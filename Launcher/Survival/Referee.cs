namespace Weft.Launcher;

/// <summary>Decides which of two living ranks must go when the link between them has broken. Not thread-safe.</summary>
/// <remarks>
/// Most links break because a rank has died, so a case first waits for that news. Then both hosts must answer a roll call:
/// one that is cut off from everybody is about to be lost, and must not take a sound host's ranks with it.
/// </remarks>
/// <param name="hosts">The job's hosts.</param>
/// <param name="isInJob">Whether a rank lives, has not left, and is not about to be expelled.</param>
/// <param name="expel">Takes a rank, and its cause of death.</param>
internal sealed class Referee(JobHosts hosts, Predicate<int> isInJob, Action<int, string> expel)
{
    public const int PatienceMilliseconds = 1000;

    private readonly Queue<(BrokenLink Link, long DueAt)> _fresh = new();
    private readonly List<(BrokenLink Link, int RollCall)> _due = [];
    private readonly int[] _answered = new int[hosts.Count], _asked = new int[hosts.Count];
    private int _rollCall;

    public void OnBrokenLink(BrokenLink link) => _fresh.Enqueue((link, Environment.TickCount64 + PatienceMilliseconds));

    public void OnPresent(int host, int rollCall)
    {
        _answered[host] = Math.Max(_answered[host], rollCall);
        _due.RemoveAll(entry => TrySettle(entry.Link, entry.RollCall));
    }

    public void Review()
    {
        long now = Environment.TickCount64;
        if (IsDue(now)) _rollCall++;
        while (IsDue(now))
        {
            BrokenLink link = _fresh.Dequeue().Link;
            if (!IsOpen(link)) continue;
            _due.Add((link, _rollCall));
            Call(hosts.OfRank[link.Reporter]);
            Call(hosts.OfRank[link.Peer]);
        }
    }

    private bool IsDue(long now) => _fresh.Count > 0 && _fresh.Peek().DueAt <= now;

    private bool IsOpen(BrokenLink link) => isInJob(link.Reporter) && isInJob(link.Peer);

    private void Call(int host)
    {
        if (_asked[host] < _rollCall) hosts.SendTo(host, new Packet(PacketKind.RollCall, 0, _rollCall));
        _asked[host] = _rollCall;
    }

    private bool TrySettle(BrokenLink link, int rollCall)
    {
        if (!IsOpen(link)) return true;
        (int reportersHost, int peersHost) = (hosts.OfRank[link.Reporter], hosts.OfRank[link.Peer]);
        if (_answered[reportersHost] < rollCall || _answered[peersHost] < rollCall) return false;
        (int loser, string why) = hosts.Outranks(peersHost, reportersHost)
            ? (link.Reporter, $"it found that rank {link.Peer} {link.Why}")
            : (link.Peer, $"rank {link.Reporter} found that it {link.Why}");
        expel(loser, $"was expelled, because {why}");
        return true;
    }
}

/// <param name="Reporter">The rank that noticed.</param>
/// <param name="Peer">The rank at the other end.</param>
/// <param name="Why">The rest of a sentence about the peer.</param>
internal sealed record BrokenLink(int Reporter, int Peer, string Why);
