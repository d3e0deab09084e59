using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Says what every rank waits for and holds, with ranks that are alike in one entry.</summary>
internal sealed class DeadlockReport(Fact[]?[] facts, Func<int, string> stateOfSilent)
{
    private const int MostGroups = 12, MostLines = 6;

    public static string Of(int ranks, Func<int, string> reportOf, Func<int, string> stateOfSilent) =>
        new DeadlockReport([.. Enumerable.Range(0, ranks).Select(rank => reportOf(rank) is { Length: > 0 } report ? Fact.Parse(report) : null)], stateOfSilent).Write();

    /// <summary>Such as "ranks 0-3, 7".</summary>
    public static string Name(IEnumerable<int> ranks)
    {
        int[] sorted = [.. ranks.Order()];
        string[] runs = [.. sorted.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item).Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")];
        return $"rank{(sorted.Length == 1 ? "" : "s")} {string.Join(", ", runs.Take(MostLines))}{(runs.Length > MostLines ? $", … ({sorted.Length} in all)" : "")}";
    }

    public static string On(Fact fact) => fact.Communicator switch
    {
        "" => "on another communicator",
        ['#', ..] => $"on {(fact.Kind is >= FactKind.WindowAccess and <= FactKind.HeldLock ? "window" : "communicator")} {fact.Communicator}",
        _ => $"on {fact.Communicator}",
    };

    private static string[] AtMost(int most, string[] lines, string what) => lines.Length <= most ? lines : [.. lines.Take(most), $"… and {lines.Length - most} more {what}"];

    private string Write()
    {
        // A peer is named as it is, or by its distance: whichever way more ranks share.
        (string Plain, string Relative)[] texts = [.. Enumerable.Range(0, facts.Length).Select(rank => (Describe(rank, isRelative: false), Describe(rank, isRelative: true)))];
        Dictionary<string, int> plain = texts.CountBy(text => text.Plain).ToDictionary(), relative = texts.CountBy(text => text.Relative).ToDictionary();
        string[] groups = [.. Enumerable.Range(0, facts.Length)
            .GroupBy(rank => relative[texts[rank].Relative] > Math.Max(plain[texts[rank].Plain], 2) ? texts[rank].Relative : texts[rank].Plain)
            .OrderBy(group => facts.Length > MostGroups ? group.Count() : 0)
            .Select(group => $"{Name(group)}: {group.Key}")];
        IEnumerable<string> shown = groups.Length <= MostGroups ? groups : [.. AtMost(MostGroups - 3, groups[..^3], "entries"), .. groups[^3..]];
        var analysis = new DeadlockAnalysis([.. facts.Select(own => own ?? [])]);
        return string.Join('\n', ["weftrun: what the ranks are waiting for", .. shown, .. analysis.Cycle(), .. AtMost(MostLines, [.. analysis.NearMisses()], "near misses")]);
    }

    private string Describe(int rank, bool isRelative)
    {
        if (facts[rank] is not { } own) return stateOfSilent(rank);
        IEnumerable<string> lines = own.OrderBy(fact => !fact.IsWait).Select(fact => Describe(fact, fact.Peer < 0 ? "any rank" : isRelative ? Distance(fact.Peer - rank) : $"rank {fact.Peer}")).Distinct();
        return string.Join("\n    ", AtMost(MostLines, [.. own.Any(fact => fact.IsWait) ? lines : lines.Prepend("not waiting in Weft")], "lines"));
    }

    private string Distance(int places)
    {
        int ahead = (places + facts.Length) % facts.Length;
        return ahead == 0 ? "itself" : 2 * ahead <= facts.Length ? $"the rank {ahead} above" : $"the rank {facts.Length - ahead} below";
    }

    private static string Describe(Fact fact, string peer)
    {
        string message = $"{peer}, {(fact.Tag < 0 ? "any tag" : $"tag {fact.Tag}")}, {On(fact)}{(fact.Count > 1 ? $" (and {fact.Count - 1} more)" : "")}";
        return fact.Kind switch
        {
            FactKind.Receive => $"waits to receive from {message}",
            FactKind.Probe => $"waits in a probe from {message}",
            FactKind.Send => $"waits to send to {message}",
            FactKind.Collective => $"waits in {fact.Call} {On(fact)}",
            FactKind.WindowAccess => $"waits for an access to {peer} {On(fact)}",
            FactKind.WindowLock when fact.Peer < 0 => $"waits in LockAll {On(fact)}",
            FactKind.HeldLock when fact.Peer < 0 => $"holds LockAll {On(fact)}",
            FactKind.WindowLock => $"waits for the lock of {peer} {On(fact)}",
            FactKind.HeldLock => $"holds the lock of {peer} {On(fact)}",
            FactKind.HeldMessage => $"holds an unmatched message from {message}",
            _ => $"holds an unmatched message of {fact.Call} {On(fact)}",
        };
    }
}
