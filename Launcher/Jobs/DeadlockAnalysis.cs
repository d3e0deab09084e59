using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Looks through the ranks' waits for a cycle, and for messages and collectives that almost match.</summary>
internal sealed class DeadlockAnalysis(Fact[][] facts)
{
    private const int LongestShown = 5;

    private readonly ILookup<string, (int Target, int Holder)> _heldLocks = facts.Index()
        .SelectMany(rank => rank.Item.Where(fact => fact.Kind == FactKind.HeldLock).Select(fact => (Fact: fact, Holder: rank.Index)))
        .ToLookup(held => held.Fact.Communicator, held => (held.Fact.Peer, held.Holder));

    /// <summary>One line, or none.</summary>
    public IEnumerable<string> Cycle()
    {
        // Ranks that wait for nobody who waits are struck off until none is left to strike. Each of the rest leads into a cycle.
        HashSet<int>[] awaited = [.. facts.Select(own => own.Where(fact => fact.IsWait).SelectMany(Awaited).Where(rank => (uint)rank < facts.Length).ToHashSet())];
        ILookup<int, int> waiters = awaited.Index().SelectMany(rank => rank.Item.Select(peer => (peer, rank.Index))).ToLookup(edge => edge.peer, edge => edge.Index);
        for (var free = new Queue<int>(Enumerable.Range(0, facts.Length).Where(rank => awaited[rank].Count == 0)); free.TryDequeue(out int rank);)
        {
            foreach (int waiter in waiters[rank].Where(waiter => awaited[waiter].Remove(rank) && awaited[waiter].Count == 0)) free.Enqueue(waiter);
        }

        int next = Array.FindIndex(awaited, peers => peers.Count > 0);
        if (next < 0) return [];
        var path = new OrderedDictionary<int, bool>();
        while (path.TryAdd(next, true)) next = awaited[next].Min();
        return [Describe([.. path.Keys.Skip(path.IndexOf(next))])];
    }

    public IEnumerable<string> NearMisses()
    {
        IEnumerable<(int Rank, string Kind, string Text)> misses =
            from rank in Enumerable.Range(0, facts.Length)
            from wait in facts[rank].Where(fact => fact.Kind is FactKind.Receive or FactKind.Probe)
            from held in facts[rank].Where(fact => fact.Kind == FactKind.HeldMessage)
            let miss = MissOf(rank, wait, held)
            where miss is not null
            select (rank, miss.Value.Kind, miss.Value.Text);
        foreach (IGrouping<string, (int Rank, string Kind, string Text)> alike in misses.GroupBy(miss => miss.Kind))
        {
            int[] others = [.. alike.Select(miss => miss.Rank).Distinct().Skip(1)];
            yield return $"{alike.First().Text}{(others is [] ? "" : $" The same goes for {DeadlockReport.Name(others)}.")}";
        }

        var calls = facts.Index().SelectMany(rank => rank.Item.Where(fact => fact.Kind == FactKind.Collective).Select(fact => (Rank: rank.Index, Fact: fact))).ToList();
        foreach (var same in calls.GroupBy(call => FactWording.On(call.Fact)).Where(same => same.DistinctBy(call => call.Fact.Call).Count() > 1))
        {
            IEnumerable<string> parts = same.GroupBy(call => call.Fact.Call, call => call.Rank).Select(call => $"{call.Key} on {DeadlockReport.Name(call.Distinct())}");
            yield return $"The ranks have called different collectives {same.Key}: {string.Join("; ", parts)}.";
        }
    }

    private static string Describe(int[] cycle)
    {
        if (cycle is [var alone]) return $"Rank {alone} waits for itself.";
        if (cycle is [var one, var other]) return $"Rank {one} and rank {other} wait for each other.";
        bool isLong = cycle.Length > LongestShown;
        string chain = string.Join(", which waits for ", (isLong ? cycle[1..3] : [.. cycle[1..], cycle[0]]).Select(rank => $"rank {rank}"));
        string rest = isLong ? $", and so on to rank {cycle[^1]}, which waits for rank {cycle[0]}" : "";
        return $"There is a cycle of {cycle.Length} ranks: rank {cycle[0]} waits for {chain}{rest}.";
    }

    private static (string Kind, string Text)? MissOf(int rank, Fact wait, Fact held)
    {
        string wants = $"rank {rank} waits for tag";
        return (wait.Peer < 0 || wait.Peer == held.Peer, wait.Tag < 0 || wait.Tag == held.Tag, wait.Communicator == held.Communicator) switch
        {
            (true, false, true) => ($"tag {wait.Tag} {held.Tag}", $"A tag may be wrong: {wants} {wait.Tag} from rank {held.Peer}, which sent tag {held.Tag}."),
            (false, true, true) => ($"source {held.Tag}", $"A rank may be wrong: {wants} {held.Tag} from rank {wait.Peer}, but it came from rank {held.Peer}."),
            (true, true, false) => (
                $"communicator {held.Tag}",
                $"A communicator may be wrong: {wants} {held.Tag} from rank {held.Peer} {FactWording.On(wait)}, but it came {FactWording.On(held)}."),
            _ => null,
        };
    }

    // A negative rank stands for the shared lock of all, and two of those do not conflict.
    private static bool Conflict(int wanted, int held) => (wanted < 0) != (held < 0) || (wanted == held && held >= 0);

    private IEnumerable<int> Awaited(Fact fact) => fact.Kind switch
    {
        FactKind.WindowLock => _heldLocks[fact.Communicator].Where(held => Conflict(fact.Peer, held.Target)).Select(held => held.Holder),
        < FactKind.WindowAccess => [fact.Peer],
        _ => [],
    };
}
