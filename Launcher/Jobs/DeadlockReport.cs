using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Says what every rank waits for and holds, with ranks that are alike in one entry.</summary>
/// <param name="facts">For each rank; null if it gave no answer.</param>
/// <param name="stateOf">Tells why it gave none.</param>
internal sealed class DeadlockReport(Fact[]?[] facts, Func<int, RankState> stateOf)
{
    private const int MostGroups = 12, MostLines = 6, MostNamedOneByOne = 8;

    private const string AboutNumbers =
        "Communicators and windows are numbered together, in the order in which they were made. Ranks are numbered as in World.";

    private IEnumerable<int> Ranks => Enumerable.Range(0, facts.Length);

    /// <summary>Such as "ranks 0-3, 7".</summary>
    public static string Name(IEnumerable<int> ranks)
    {
        int[] sorted = [.. ranks.Order()];
        string[] runs = [.. sorted.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item).Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")];
        return $"rank{(sorted.Length == 1 ? "" : "s")} {string.Join(", ", runs.Take(MostLines))}{(runs.Length > MostLines ? $", … ({sorted.Length} in all)" : "")}";
    }

    public override string ToString()
    {
        var analysis = new DeadlockAnalysis([.. facts.Select(own => own ?? [])]);
        string[] misses = AtMost(MostLines, [.. analysis.NearMisses()], "mismatches");
        string text = string.Join("\n  ", ["", .. Entries(), .. analysis.Cycle(), .. misses])[1..];
        bool hasNumbers = facts.Any(own => own?.Any(fact => fact.Communicator.Any(char.IsAsciiDigit)) == true);
        return hasNumbers ? $"{text}\n  {AboutNumbers}" : text;
    }

    private static string[] AtMost(int most, string[] lines, string what) =>
        lines.Length <= most + 1 ? lines : [.. lines.Take(most), $"Another {lines.Length - most} {what} are left out."];

    private static string Subject(IEnumerable<int> ranks) => ranks.Skip(1).Any() ? $"Each of {Name(ranks)}" : $"Rank {ranks.First()}";

    private static string Silence(RankState state) => state switch
    {
        RankState.NotYetJoined => "is running, and has not called Mpi.Init.",
        RankState.Joining => "waits in Mpi.Init for the other ranks to call it.",
        RankState.Left => "is running, and has left the job.",
        RankState.Exited => "has exited.",
        RankState.Dead => "has died.",
        _ => "does not answer. It may have been stopped, or it does not use Weft.",
    };

    private string[] Entries()
    {
        // In a large job a peer is named as it is, or by its distance: whichever way more ranks share.
        string[] plain = [.. Ranks.Select(rank => Describe(rank, isRelative: false))];
        string[] relative = facts.Length <= MostNamedOneByOne ? plain : [.. Ranks.Select(rank => Describe(rank, isRelative: true))];
        Dictionary<string, int> plainCounts = plain.CountBy(text => text).ToDictionary(), relativeCounts = relative.CountBy(text => text).ToDictionary();
        string[] groups = [.. Ranks
            .GroupBy(rank => relativeCounts[relative[rank]] > Math.Max(plainCounts[plain[rank]], 2) ? relative[rank] : plain[rank])
            .OrderBy(group => facts.Length > MostGroups ? group.Count() : 0)
            .Select(group => $"{Subject(group)} {group.Key}")];
        return groups.Length <= MostGroups ? groups : [.. AtMost(MostGroups - 3, groups[..^3], "entries"), .. groups[^3..]];
    }

    private string Describe(int rank, bool isRelative)
    {
        if (facts[rank] is not { } own) return Silence(stateOf(rank));
        IEnumerable<string> predicates = own
            .Where(fact => fact.Kind != FactKind.Stuck)
            .OrderBy(fact => (!fact.IsWait, !fact.IsOperation))
            .Select(fact => FactWording.Of(fact, NameOfPeer(rank, fact.Peer, isRelative)))
            .Distinct();
        if (!own.Any(fact => fact.IsWait)) predicates = predicates.Prepend("is not waiting in Weft");
        string[] sentences = [.. predicates.Select((predicate, index) => index == 0 ? $"{predicate}." : $"It {predicate}.")];
        return string.Join("\n    ", AtMost(MostLines, sentences, "lines"));
    }

    private string NameOfPeer(int rank, int peer, bool isRelative)
    {
        if (peer < 0) return "any rank";
        if (!isRelative) return $"rank {peer}";
        int ahead = (peer - rank + facts.Length) % facts.Length, behind = facts.Length - ahead;
        if (ahead == 0) return "itself";
        if (ahead <= behind) return ahead == 1 ? "the next rank" : $"the rank {ahead} places after it";
        return behind == 1 ? "the previous rank" : $"the rank {behind} places before it";
    }
}
