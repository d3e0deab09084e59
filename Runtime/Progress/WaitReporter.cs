using Weft.Launch;

namespace Weft.Runtime;

/// <summary>Tells weftrun what this rank waits for. Until it is asked, it costs one look for a file in each sweep.</summary>
internal sealed class WaitReporter(RankRuntime runtime, JobFolder folder)
{
    private const int MostTags = 4, MostFacts = 200;

    private int _round = 1;
    private string _request = folder.RequestPath(1);

    public void OnSweep()
    {
        if (!File.Exists(_request)) return;
        int round = _round++;
        _request = folder.RequestPath(_round);

        // Not on the background thread, which under the Offload model must run the commands.
        new Thread(() => folder.WriteReport(round, runtime.Rank, Fact.Format(Gather(runtime)))) { IsBackground = true }.UnsafeStart();
    }

    public static List<Fact> Gather(RankRuntime runtime)
    {
        var facts = new List<Fact>();
        foreach (Vni vni in runtime.Vnis)
        {
            vni.Command(command =>
            {
                facts.AddRange(FactsOf(runtime, vni));
                command.Complete();
            }).WaitAndFinish();
        }

        // A million fibers become a few lines.
        return [.. facts.GroupBy(fact => fact with { Tag = 0 }).SelectMany(alike => alike.DistinctBy(fact => fact.Tag).Skip(MostTags).Any()
            ? [alike.MinBy(fact => fact.Tag)! with { Count = alike.Count() }]
            : alike.CountBy(fact => fact).Select(same => same.Key with { Count = same.Value })).Take(MostFacts)];
    }

    private static IEnumerable<Fact> FactsOf(RankRuntime runtime, Vni vni)
    {
        List<Operation> waits = [.. vni.Inbox.Waiters().Union(vni.Rendezvous.Open), .. vni.Errands.Waiters, .. vni.KnownPeers.SelectMany(peer => peer.Backlog)];
        var names = waits.Select(wait => wait.Channel).Prepend(runtime.World.Channel).DistinctBy(Family).ToDictionary(Family, NameOf);
        foreach (Operation wait in waits)
        {
            bool isSend = wait.Kind is OperationKind.Send or OperationKind.SynchronousSend;
            int peer = isSend ? wait.Destination : wait.Key.Source < 0 ? -1 : wait.Channel.WorldRankOf(wait.Key.Source);
            yield return (wait.Key.Context & MatchKey.CollectiveBit) != 0
                ? new Fact(FactKind.Collective, peer, 0, names[Family(wait.Channel)], $"{CollectiveTag.KindOf(isSend ? wait.Key.Tag : wait.Destination)}")
                : new Fact(isSend ? FactKind.Send : wait.Kind is OperationKind.Probe ? FactKind.Probe : FactKind.Receive, peer, wait.Key.Tag, names[Family(wait.Channel)]);
        }

        foreach (UnexpectedMessage message in vni.Inbox.Unmatched())
        {
            string name = names.GetValueOrDefault(message.Key.Context & -MatchKey.ContextStep, "");
            yield return (message.Key.Context & MatchKey.CollectiveBit) != 0
                ? new Fact(FactKind.HeldCollective, message.Sender, 0, name, $"{CollectiveTag.KindOf(message.Header.Word2)}")
                : new Fact(FactKind.HeldMessage, message.Sender, message.Key.Tag, name);
        }

        foreach (Fact fact in vni.Windows.All.SelectMany(FactsOf)) yield return fact;
    }

    private static IEnumerable<Fact> FactsOf(WindowCore window)
    {
        string name = NameOf(window.Channel);
        return window.KnownTargets.ToArray().OfType<Target>().SelectMany(target =>
            new (FactKind Kind, bool Holds)[]
            {
                (FactKind.WindowLock, target.Contenders > 0 || target.KnownOrigin is { AwaitsDeferredLock: true }),
                (FactKind.WindowAccess, target.Contenders == 0 && target.KnownOrigin is { AwaitsDeferredLock: false, HasWaiters: true }),
                (FactKind.HeldLock, target.Epochs > 0 && target.KnownOrigin is not { AwaitsDeferredLock: true }),
            }.Where(entry => entry.Holds).Select(entry => new Fact(entry.Kind, window.Channel.WorldRankOf(target.Rank), 0, name)));
    }

    private static int Family(Channel channel) => channel.Context & -MatchKey.ContextStep;

    // Contexts differ from rank to rank, but that of the first member is known to all.
    private static string NameOf(Channel channel) => Family(channel) == channel.Runtime.World.Channel.Context ? "World"
        : Family(channel) == channel.Runtime.Self.Channel.Context ? "Self"
        : $"#{channel.WorldRankOf(0)}.{(channel.ContextOf(0) / MatchKey.ContextStep) - 2}";
}
