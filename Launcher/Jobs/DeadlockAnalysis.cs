using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Looks through the ranks' waits for a cycle, and for messages and collectives that almost match.</summary>
internal sealed class DeadlockAnalysis(Fact[][] facts)
{
    private const int LongestShown = 8;

    private readonly ILookup<string, (int Target, int Holder)> _heldLocks = facts.Index()
        .SelectMany(rank => rank.Item.Where(fact => fact.Kind == FactKind.HeldLock).Select(fact => (Fact: fact, Holder: rank.Index)))
        .ToLookup(held => held.Fact.Communicator, held => (held.Fact.Peer, held.Holder));

    /// <summary>One line, or none.</summary>
    public IEnumerable<string> Cycle()
    {
        // Ranks that wait for nobody who waits are struck off until none is left to strike. Each of the rest leads into a cycle.
        HashSet<int>[] awaited = [.. facts.Select(own => own.SelectMany(Awaited).Where(rank => (uint)rank < facts.Length).ToHashSet())];
        ILookup<int, int> waiters = awaited.Index().SelectMany(rank => rank.Item.Select(peer => (peer, rank.Index))).ToLookup(edge => edge.peer, edge => edge.Index);
        for (var free = new Queue<int>(Enumerable.Range(0, facts.Length).Where(rank => awaited[rank].Count == 0)); free.TryDequeue(out int rank);)
        {
            foreach (int waiter in waiters[rank].Where(waiter => awaited[waiter].Remove(rank) && awaited[waiter].Count == 0)) free.Enqueue(waiter);
        }

        int next = Array.FindIndex(awaited, peers => peers.Count > 0);
        if (next < 0) return [];
        var path = new OrderedDictionary<int, bool>();
        while (path.TryAdd(next, true)) next = awaited[next].Min();
        string[] cycle = [.. path.Keys.Skip(path.IndexOf(next)).Append(next).Select(rank => $"{rank}")];
        return [cycle.Length <= LongestShown ? $"cycle: rank {string.Join(" -> ", cycle)}" : $"cycle of {cycle.Length - 1} ranks: {string.Join(" -> ", [.. cycle[..4], "…", .. cycle[^2..]])}"];
    }

    public IEnumerable<string> NearMisses()
    {
        IEnumerable<(int Rank, string Kind, string Text)> misses =
            from rank in Enumerable.Range(0, facts.Length)
            from wait in facts[rank].Where(fact => fact.Kind is FactKind.Receive or FactKind.Probe)
            from held in facts[rank].Where(fact => fact.Kind == FactKind.HeldMessage)
            let miss = MissOf(wait, held)
            where miss is not null
            select (rank, miss.Value.Kind, miss.Value.Text);
        foreach (IGrouping<string, (int Rank, string Kind, string Text)> alike in misses.GroupBy(miss => miss.Kind))
        {
            int[] others = [.. alike.Select(miss => miss.Rank).Distinct().Skip(1)];
            yield return $"near miss: rank {alike.First().Rank} {alike.First().Text}{(others is [] ? "" : $"; likewise {DeadlockReport.Name(others)}")}";
        }

        var calls = facts.Index().SelectMany(rank => rank.Item.Where(fact => fact.Kind == FactKind.Collective).Select(fact => (Rank: rank.Index, Fact: fact))).ToList();
        foreach (var same in calls.GroupBy(call => DeadlockReport.On(call.Fact)).Where(same => same.DistinctBy(call => call.Fact.Call).Count() > 1))
        {
            yield return $"near miss: different collectives {same.Key}: {string.Join("; ", same.GroupBy(call => call.Fact.Call, call => call.Rank).Select(call => $"{call.Key} on {DeadlockReport.Name(call.Distinct())}"))}";
        }
    }

    private static (string Kind, string Text)? MissOf(Fact wait, Fact held) => (wait.Peer < 0 || wait.Peer == held.Peer, wait.Tag < 0 || wait.Tag == held.Tag, wait.Communicator == held.Communicator) switch
    {
        (true, false, true) => ($"tag {wait.Tag} {held.Tag}", $"waits for tag {wait.Tag} from rank {held.Peer}, which sent tag {held.Tag}"),
        (false, true, true) => ($"source {held.Tag}", $"waits for tag {held.Tag} from rank {wait.Peer}, but it came from rank {held.Peer}"),
        (true, true, false) => ($"communicator {held.Tag}", $"waits for tag {held.Tag} from rank {held.Peer} {DeadlockReport.On(wait)}, but it came {DeadlockReport.On(held)}"),
        _ => null,
    };

    // A negative rank stands for the shared lock of all, and two of those do not conflict.
    private static bool Conflict(int wanted, int held) => (wanted < 0) != (held < 0) || (wanted == held && held >= 0);

    private IEnumerable<int> Awaited(Fact fact) => fact.Kind switch
    {
        FactKind.WindowLock => _heldLocks[fact.Communicator].Where(held => Conflict(fact.Peer, held.Target)).Select(held => held.Holder),
        < FactKind.WindowAccess => [fact.Peer],
        _ => [],
    };
}
