using Weft.Launch;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows;

namespace Weft.Runtime.Bootstrap;

/// <summary>Tells weftrun what this rank waits for. Until it is asked, it costs one look for a file in each sweep.</summary>
internal sealed class WaitReporter(LocalRank local, JobFolder folder)
{
    private const int MostTags = 4, MostFacts = 200;

    // The first two that a rank takes.
    private const int WorldContext = MatchKey.ContextStep, SelfContext = 2 * MatchKey.ContextStep;

    private int _round = 1;
    private string _request = folder.RequestPath(1);

    public void OnSweep()
    {
        if (!File.Exists(_request)) return;
        int round = _round++;
        _request = folder.RequestPath(_round);

        // Not on the background thread, which under the Offload model must run the commands.
        new Thread(() => folder.WriteReport(round, local.Rank, Fact.Format(Gather(local)))) { IsBackground = true }.UnsafeStart();
    }

    public static List<Fact> Gather(LocalRank local)
    {
        var facts = new List<Fact>();
        foreach (Vni vni in local.Vnis) vni.Call(() => facts.AddRange(FactsOf(vni)));
        return [.. facts.GroupBy(fact => fact with { Tag = 0 }).SelectMany(Condense).Take(MostFacts)];
    }

    // A million fibers become a few lines.
    private static IEnumerable<Fact> Condense(IEnumerable<Fact> alike) => alike.DistinctBy(fact => fact.Tag).Skip(MostTags).Any()
        ? [alike.MinBy(fact => fact.Tag)! with { Count = alike.Count() }]
        : alike.CountBy(fact => fact).Select(same => same.Key with { Count = same.Value });

    private static IEnumerable<Fact> FactsOf(Vni vni)
    {
        List<ChannelOperation> waits = [.. vni.Inbox.Waiters().Union(vni.Rendezvous.Open), .. vni.KnownPeers.SelectMany(peer => peer.Backlog)];
        List<SlotCollectives> rounds = [.. vni.Errands.All.OfType<SlotCollectives>()];
        var names = waits.Select(wait => wait.Channel).Concat(rounds.Select(round => round.Channel)).DistinctBy(Family).ToDictionary(Family, NameOf);
        names[WorldContext] = "World";
        foreach (ChannelOperation wait in waits) yield return FactOf(wait, names[Family(wait.Channel)]);

        foreach (SlotCollectives round in rounds)
        {
            if (round.Awaited is not var (member, tag)) continue;
            yield return Collective(FactKind.Collective, round.Channel.WorldRankOf(member), tag, names[Family(round.Channel)]);
        }

        foreach (UnexpectedMessage message in vni.Inbox.Unmatched())
        {
            string name = names.GetValueOrDefault(message.Key.Context & -MatchKey.ContextStep, "");
            yield return IsCollective(message.Key)
                ? Collective(FactKind.HeldCollective, message.Sender, message.Header.Word2, name)
                : new Fact(FactKind.HeldMessage, message.Sender, message.Key.Tag, name);
        }

        foreach (WindowCore window in WindowTable.Find(vni)?.All ?? [])
        {
            if (window.Epochs.AwaitsAll) yield return new Fact(FactKind.WindowLock, MatchKey.Any, 0, NameOf(window.Channel));
            if (window.Epochs.HoldsAll) yield return new Fact(FactKind.HeldLock, MatchKey.Any, 0, NameOf(window.Channel));
            foreach (Target target in window.KnownTargets.ToArray().OfType<Target>())
            {
                foreach (FactKind kind in KindsOf(target)) yield return new Fact(kind, window.Channel.WorldRankOf(target.Rank), 0, NameOf(window.Channel));
            }
        }
    }

    private static Fact FactOf(ChannelOperation wait, string communicator) => wait switch
    {
        ReceiveOperation receive when IsCollective(wait.Key) => Collective(FactKind.Collective, wait.Peer, receive.ExpectedTag, communicator),
        _ when IsCollective(wait.Key) => Collective(FactKind.Collective, wait.Peer, wait.Key.Tag, communicator),
        SendOperation => new Fact(FactKind.Send, wait.Peer, wait.Key.Tag, communicator),
        ProbeOperation { Claim: null } => new Fact(FactKind.Probe, wait.Peer, wait.Key.Tag, communicator),
        _ => new Fact(FactKind.Receive, wait.Peer, wait.Key.Tag, communicator),
    };

    private static IEnumerable<FactKind> KindsOf(Target target)
    {
        bool awaitsDeferredLock = target.KnownOrigin is { AwaitsDeferredLock: true };
        if (target.Contenders > 0 || awaitsDeferredLock) yield return FactKind.WindowLock;
        else if (target.KnownOrigin is { HasWaiters: true }) yield return FactKind.WindowAccess;
        if (target.Epochs > 0 && !awaitsDeferredLock) yield return FactKind.HeldLock;
    }

    private static bool IsCollective(MatchKey key) => (key.Context & MatchKey.SequencedBit) != 0;

    private static Fact Collective(FactKind kind, int peer, int tag, string communicator) =>
        new(kind, peer, 0, communicator, $"{CollectiveTag.KindOf(tag)}");

    private static int Family(Channel channel) => channel.Context & -MatchKey.ContextStep;

    // Contexts differ from rank to rank, but that of the first member is known to all.
    private static string NameOf(Channel channel) => Family(channel) switch
    {
        WorldContext => "World",
        SelfContext => "Self",
        PieceProtocol.Context => "Weft",
        _ => $"#{channel.WorldRankOf(0)}.{(channel.ContextOf(0) - SelfContext) / MatchKey.ContextStep}",
    };
}
