using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Prints the deadlock report when it is asked for, and once unasked if the job is stuck. Not thread-safe.</summary>
internal sealed class DeadlockWatch(JobHosts hosts, Inquiry inquiry, Func<int, RankState> stateOf, Action<string> say)
{
    private const int AskAgainMilliseconds = 2000;

    private readonly HashSet<int> _stuckHosts = [];
    private long _quietUntil;
    private int _endedRanks;
    private bool _isReporting, _hasSaidStuck;
    private Action? _afterwards;

    private IEnumerable<int> Ranks => Enumerable.Range(0, hosts.OfRank.Length);

    public void OnHostStuck(int host, bool isStuck)
    {
        if (isStuck) _stuckHosts.Add(host);
        else _stuckHosts.Remove(host);
    }

    public void Report(Action? afterwards = null)
    {
        _afterwards += afterwards;
        if (_isReporting) return;
        _isReporting = true;
        inquiry.Ask(facts =>
        {
            _isReporting = false;
            say($"weftrun: this is what the ranks are waiting for.\n{new DeadlockReport(facts, stateOf)}");
            _afterwards?.Invoke();
        });
    }

    public void Review()
    {
        if (_hasSaidStuck) return;

        // A rank's end is something that moves: the others may be about to hear of it.
        int ended = Ranks.Count(inquiry.HasEnded);
        if (ended != _endedRanks) (_endedRanks, _quietUntil) = (ended, Environment.TickCount64 + (1000 * Fact.StuckSeconds));
        if (Environment.TickCount64 < _quietUntil || inquiry.IsOpen) return;
        if (Enumerable.Range(0, hosts.Count).All(host => _stuckHosts.Contains(host) || hosts.Done.Contains(host))) inquiry.Ask(SayIfStillStuck);
    }

    private void SayIfStillStuck(Fact[]?[] facts)
    {
        _quietUntil = Environment.TickCount64 + AskAgainMilliseconds;
        int[] running = [.. Ranks.Where(rank => !inquiry.HasEnded(rank))];
        if (running is [] || running.Length + _endedRanks != facts.Length) return;
        if (!running.All(rank => facts[rank]?.Any(fact => fact.Kind == FactKind.Stuck) == true)) return;
        _hasSaidStuck = true;
        string who = _endedRanks == 0 ? "Every rank" : "Every rank that still runs";
        say($"""
            weftrun: the job seems to be stuck in a deadlock. {who} has been waiting for {Fact.StuckSeconds} seconds with nothing moving.
            This is what the ranks are waiting for.
            {new DeadlockReport(facts, stateOf)}
            The job goes on, and Ctrl-C ends it.
            """);
    }
}
