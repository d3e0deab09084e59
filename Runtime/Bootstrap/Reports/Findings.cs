using Weft.Launch;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Pools;
using Weft.Runtime.Windows;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>A fact, and the start of its <see cref="AwaitChain"/> if that is known.</summary>
internal readonly record struct Finding(Fact Fact, object? Waiter = null);

/// <summary>Puts the state of one VNI in the program's terms. Runs under the guard.</summary>
internal sealed class Findings(Vni vni)
{
    // The first two that a rank takes.
    private const int WorldContext = MatchKey.ContextStep, SelfContext = 2 * MatchKey.ContextStep;

    private readonly Dictionary<int, WindowCore> _windows = (WindowTable.Find(vni)?.All ?? []).ToDictionary(window => Family(window.Channel));
    private readonly Dictionary<int, string> _names = new() { [WorldContext] = Fact.World, [SelfContext] = "Self" };

    // Those of Weft's own channels, whose messages would mean nothing to the user.
    private readonly HashSet<int> _hidden = [PieceProtocol.Context];

    // Held messages come last, since only a wait shows which communicator a context belongs to.
    public IEnumerable<Finding> All() => Transfers().Concat(Rounds()).Concat(Agreements()).Concat(_windows.Values.SelectMany(OfWindow)).Concat(Held());

    private static int Family(Channel channel) => channel.Context & -MatchKey.ContextStep;

    private static bool IsCollective(MatchKey key) => (key.Context & MatchKey.SequencedBit) != 0;

    private static Fact Collective(FactKind kind, int peer, int tag, string communicator) =>
        new(kind, peer, 0, communicator, $"{CollectiveTag.KindOf(tag)}");

    private static IEnumerable<FactKind> KindsOf(Target target)
    {
        bool awaitsDeferredLock = target.KnownOrigin is { AwaitsDeferredLock: true };
        if (target.Contenders > 0 || awaitsDeferredLock) yield return FactKind.WindowLock;
        else if (target.KnownOrigin is { HasWaiters: true }) yield return FactKind.WindowAccess;
        if (target.Epochs > 0 && !awaitsDeferredLock) yield return FactKind.HeldLock;
    }

    // A pool always has receives open, for news that may never come.
    private static Finding? OfPool(ChannelOperation wait)
    {
        if (wait.Channel.Tenant is Dispatcher root)
        {
            bool isOwed = wait is ReceiveOperation { Key.Tag: PoolMessages.Quit } && root.AwaitsResultFrom(wait.Peer);
            return isOwed ? new Finding(new Fact(FactKind.PoolResult, wait.Peer)) : null;
        }

        if (wait.Key.Tag == PoolMessages.Recall) return null;
        return new Finding(new Fact(wait is SendOperation ? FactKind.PoolTransfer : FactKind.PoolItem, wait.Peer), wait.Completion.Waiter);
    }

    // A rank that is leaving waits for whatever is still open.
    private Finding Awaited(Fact fact, object? waiter) => new(fact with { IsOnlyStarted = waiter is null && !vni.IsClosing }, waiter);

    private IEnumerable<Finding> Transfers()
    {
        if (vni is { IsClosing: true, Index: 0 }) yield return new(new Fact(FactKind.Departure));
        foreach (ChannelOperation wait in vni.Inbox.Waiters().Union(vni.Rendezvous.Open).Concat(vni.KnownPeers.SelectMany(peer => peer.Backlog)))
        {
            if (wait.Channel.Tenant is null)
            {
                yield return Awaited(FactOf(wait), wait.Completion.Waiter);
                continue;
            }

            _hidden.Add(Family(wait.Channel));
            if (OfPool(wait) is { } found) yield return found;
        }
    }

    private Fact FactOf(ChannelOperation wait)
    {
        (int family, int tag) = (Family(wait.Channel), wait.Key.Tag);
        if (family == PieceProtocol.Context) return tag == PieceProtocol.UnusedTag ? new(FactKind.Farewell) : new(FactKind.RestOfMessage, wait.Peer);
        string name = NameOf(wait.Channel);
        if (IsCollective(wait.Key)) return Collective(FactKind.Collective, wait.Peer, (wait as ReceiveOperation)?.ExpectedTag ?? tag, name);
        if (_windows.ContainsKey(family)) return new(tag == Pairwise.PostTag ? FactKind.WindowPost : FactKind.WindowComplete, wait.Peer, 0, name);
        return wait switch
        {
            SendOperation => new(FactKind.Send, wait.Peer, tag, name),
            ProbeOperation { Claim: null } => new(FactKind.Probe, wait.Peer, tag, name),
            _ => new(FactKind.Receive, wait.Peer, tag, name),
        };
    }

    private IEnumerable<Finding> Rounds()
    {
        foreach (SlotCollectives round in vni.Errands.All.OfType<SlotCollectives>())
        {
            if (round.Awaited is not var (member, tag, waiter)) continue;
            yield return Awaited(Collective(FactKind.Collective, round.Channel.WorldRankOf(member), tag, NameOf(round.Channel)), waiter);
        }
    }

    private IEnumerable<Finding> Agreements() =>
        from sitting in vni.KnownAgreements?.Open ?? Enumerable.Empty<Sitting>()
        from caller in sitting.Callers
        where caller.Own is not null
        select Awaited(new Fact(FactKind.Agreement, Communicator: NameOf(caller.Channel)), caller.Completion.Waiter);

    private IEnumerable<Finding> OfWindow(WindowCore window)
    {
        string name = NameOf(window.Channel);
        _hidden.Add(Family(window.Channel));
        if (window.Withdrawal.Waiter is { } waiter) yield return new(new Fact(FactKind.WindowEnd, Communicator: name), waiter);
        else if (vni.IsClosing) yield return new(new Fact(FactKind.WindowEnd, Communicator: name));
        if (window.Epochs.AwaitsAll) yield return new(new Fact(FactKind.WindowLock, Communicator: name));
        if (window.Epochs.HoldsAll) yield return new(new Fact(FactKind.HeldLock, Communicator: name));
        foreach (Target target in window.KnownTargets.ToArray().OfType<Target>())
        {
            foreach (FactKind kind in KindsOf(target)) yield return new(new Fact(kind, window.Channel.WorldRankOf(target.Rank), 0, name));
        }
    }

    private IEnumerable<Finding> Held()
    {
        foreach (UnexpectedMessage message in vni.Inbox.Unmatched())
        {
            int family = message.Key.Context & -MatchKey.ContextStep;
            string name = _names.GetValueOrDefault(family, "");
            if (IsCollective(message.Key)) yield return new(Collective(FactKind.HeldCollective, message.Sender, message.Header.Word2, name));
            else if (!_hidden.Contains(family)) yield return new(new Fact(FactKind.HeldMessage, message.Sender, message.Key.Tag, name));
        }
    }

    // Contexts differ from rank to rank, but that of the first member is known to all.
    private string NameOf(Channel channel)
    {
        int family = Family(channel);
        if (_names.TryGetValue(family, out string? name)) return name;
        int number = (channel.ContextOf(0) - SelfContext) / MatchKey.ContextStep;
        string kind = _windows.ContainsKey(family) ? "window" : "communicator";
        int first = channel.WorldRankOf(0);
        return _names[family] = first == 0 ? $"{kind} {number}" : $"{kind} {number} of rank {first}";
    }
}
