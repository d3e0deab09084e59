using Weft.Launch;

namespace Weft.Launcher;

/// <summary>The judge of --keep-going: decides who has died, and announces every end to every host in one order. Not thread-safe.</summary>
internal sealed class Survival
{
    private readonly JobHosts _hosts;
    private readonly PmiServer _pmi;
    private readonly Action<string> _say;
    private readonly Referee _referee;
    private readonly HashSet<int> _ended = [];

    // Those that are being killed, with their causes of death. Each is announced once its exit is certain.
    private readonly Dictionary<int, string> _expelled = [];

    // Their programs have ended without leaving, and a wrapper may outlive them.
    private readonly Dictionary<int, long> _hungUpAt = [];

    // Those that exited outside the job. They are announced as dead only if others come to wait for them in Mpi.Init.
    private readonly List<int> _cleanExits = [];
    private readonly List<RankEnd> _failedExits = [];

    public Survival(JobHosts hosts, PmiServer pmi, Action<string> say)
    {
        (_hosts, _pmi, _say, Toll) = (hosts, pmi, say, new Toll(hosts));
        _referee = new Referee(hosts, IsInJob, Expel);
        pmi.KeepGoing(onLeft: rank => Announce(new RankEnd(rank, null)), _referee.OnBrokenLink);
    }

    public Toll Toll { get; }

    public bool HaveAllEnded => _ended.Count == _hosts.OfRank.Length;

    /// <summary>For the deadlock report. Null for a rank that still runs.</summary>
    public RankState? StateOf(int rank) => _pmi.IsDead(rank) ? RankState.Dead : _ended.Contains(rank) ? RankState.Exited : null;

    /// <summary>Takes an Exited or a Killed. Returns why the job must end, if it must.</summary>
    public Verdict? OnEnded(Packet packet)
    {
        int rank = packet.Rank;
        if (!_ended.Add(rank)) return null;
        RankFailure? failure = JobFolder.ParseFailure(packet.Text);
        bool isKilled = packet.Kind == PacketKind.Killed, hasLeft = _pmi.HasEverJoined[rank] && !_pmi.IsJoined(rank);
        Verdict? end = isKilled
            ? Verdict.OfSignal(rank, packet.Number, failure)
            : Verdict.OfExit(rank, packet.Number, failure, _pmi.IsJoined(rank));
        if (failure is not null) end = new Verdict(rank, failure.Cause, end?.ExitCode ?? 1);
        if (failure?.Kind == FailureKind.Fatal) return end;

        // A program that crashed inside its wrapper has a better cause to give than the expulsion.
        bool hasOwnCause = failure is not null && _hungUpAt.ContainsKey(rank);
        bool isSurvivor = failure?.Kind == FailureKind.Unrecovered || (hasLeft && !isKilled && failure is null);
        if (!hasOwnCause && _expelled.TryGetValue(rank, out string? expulsion)) Bury([new Verdict(rank, expulsion, 1)]);
        else if (end is null) _cleanExits.Add(rank);
        else if (isSurvivor) OnSurvivorFailed(end, hasLeft, failure);
        else Bury([end]);
        return null;
    }

    public void OnHostLost(int host, string why)
    {
        string cause = $"was lost with its host ({why.TrimEnd(':', ' ')})";
        Bury([.. _hosts.RanksOn(host).Where(_ended.Add).Select(rank => new Verdict(rank, _expelled.GetValueOrDefault(rank, cause), 1))]);
    }

    public void OnHungUp(int rank)
    {
        if (IsInJob(rank)) _hungUpAt[rank] = Environment.TickCount64;
    }

    public void OnPresent(int host, int rollCall) => _referee.OnPresent(host, rollCall);

    public void Review()
    {
        _referee.Review();
        foreach ((int rank, long since) in _hungUpAt)
        {
            bool isOverdue = Environment.TickCount64 - since > Referee.PatienceMilliseconds;
            if (_ended.Contains(rank)) _hungUpAt.Remove(rank);
            else if (isOverdue) Expel(rank, "ended without leaving the job, inside a command that ran on");
        }

        if (_cleanExits.Count + _failedExits.Count == 0 || !_pmi.IsBarrierOpen) return;
        _failedExits.ForEach(Announce);
        _failedExits.Clear();
        Bury(_cleanExits.ConvertAll(rank => Verdict.OfAbsence(rank, _pmi.HasEverJoined[rank])));
        _cleanExits.Clear();
    }

    private bool IsInJob(int rank) =>
        _pmi.IsJoined(rank) && !_ended.Contains(rank) && !_expelled.ContainsKey(rank) && !_hungUpAt.ContainsKey(rank);

    private void Expel(int rank, string cause)
    {
        if (_expelled.TryAdd(rank, cause)) _hosts.Send(new Packet(PacketKind.Expel, rank));
    }

    // The ranks hear first, since printing may have to wait for a reader.
    private void Bury(List<Verdict> deaths)
    {
        if (deaths is []) return;
        foreach (Verdict death in deaths) Announce(new RankEnd(death.Rank!.Value, death.Cause));
        Toll.Deaths.AddRange(deaths);
        Tell(deaths);
    }

    private void OnSurvivorFailed(Verdict failure, bool hasLeft, RankFailure? own)
    {
        var end = new RankEnd(failure.Rank!.Value, failure.Cause);
        if (hasLeft) _failedExits.Add(end);
        else Announce(end);
        Toll.FailedSurvivors.Add(failure);

        // A rank that has only lost another prints nothing itself.
        if (own is { Untold: not null, Source: not "" })
        {
            failure = failure with { Cause = $"{failure.Cause} (rank {failure.Rank} was at {own.Source})" };
        }

        Tell([failure]);
    }

    private void Tell(List<Verdict> ends) => _say($"weftrun: {Toll.List(ends)}{(HaveAllEnded ? "" : "; the others go on")}");

    private void Announce(RankEnd end)
    {
        _hosts.SendToAll(new Packet(PacketKind.Announce, 0, 0, end.Text));
        _pmi.OnAnnounced(end);
        if (end is { Rank: 0, Death: not null }) _hosts.DiscardInput();
    }
}
