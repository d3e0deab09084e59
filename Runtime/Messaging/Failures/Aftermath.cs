using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>
/// What deaths and setbacks do to one VNI: ends the waits that they have made hopeless, and refuses new ones. Runs under
/// the guard.
/// </summary>
/// <remarks>Until the first of them the VNI is not wary, and asks nothing here.</remarks>
internal sealed class Aftermath(Vni vni, LocalRank local)
{
    private Dictionary<int, Setback>? _setbacks;
    private int _deathsSeen, _changesSeen;

    public KeptClaims Claims { get; } = new(vni);

    /// <summary>Never under a guard.</summary>
    public void RequestReview() => vni.Guard.Run(new DeferredWork(vni, Review));

    /// <summary>Null unless it ends traffic with that context and tag.</summary>
    public Setback? SetbackOf(int context, int tag) =>
        _setbacks?.GetValueOrDefault(Setback.FamilyOf(context)) is { } setback && setback.Ends(context, tag) ? setback : null;

    public MpiException? ErrorFor(int context, int tag) => SetbackOf(context, tag)?.Error(local);

    /// <summary>Null for an operation that may begin. What a dead rank has sent can still be received.</summary>
    public MpiException? Refusal(ChannelOperation operation)
    {
        if (operation.JudgesFailuresItself) return null;
        if (ErrorFor(operation.Channel.Context, operation.Key.Tag) is { } error) return error;
        if (operation is SendOperation || operation.Peer < 0) return null;
        Peer source = vni.PeerAt(operation.Peer);
        return source is { IsDead: true, IsGone: true } && !vni.Inbox.HasMessage(operation.Key) ? source.Failure() : null;
    }

    /// <summary>The other members may be waiting for this rank's next steps, which will not come.</summary>
    public void OnSequencedCallFailed(Channel channel, int tag, int lost)
    {
        int place = tag & MatchKey.SequenceMask;
        if (vni.IsClosing || !local.Setbacks.Break(channel.Context, place, lost)) return;
        var news = new News(Roster.Of(channel), place, lost, !vni.PeerAt(lost).HasSaidGoodbye);
        DeferredWork.AfterGuard(vni, () => Spread(news));
    }

    /// <summary>Never under a guard.</summary>
    public void Spread(News news) => vni.Guard.Run(new DeferredWork(vni, () => vni.Agreements.Spread(news)));

    private void Review()
    {
        if (vni.Watch.IsStopped) return;
        vni.BecomeWary();
        Casualty[] dead = local.Casualties.InOrder;
        for (; _deathsSeen < dead.Length; _deathsSeen++) Bury(dead[_deathsSeen]);
        Setback[] changes = local.Setbacks.ChangesFrom(_changesSeen);
        _changesSeen += changes.Length;
        foreach (Setback setback in changes) (_setbacks ??= [])[setback.Family] = setback;
        if (changes.Length > 0 && !vni.IsClosing) EndTraffic();
        Claims.TurnAwayRevoked();
        vni.Watch.Sweep();
    }

    private void Bury(Casualty casualty)
    {
        if (local.Casualties.AreThreads) return;
        vni.PeerAt(casualty.Rank).OnDead(casualty.Reason);
        vni.CatchUp();
        vni.Endpoints.Sever(casualty.Rank, casualty.Reason);
    }

    private void EndTraffic()
    {
        foreach (ChannelOperation waiter in vni.Inbox.Waiters())
        {
            if (ErrorFor(waiter.Key.Context, waiter.Key.Tag) is { } error) vni.Inbox.Withdraw(waiter, error);
        }

        foreach (MatchKey key in vni.Inbox.Unmatched().ConvertAll(static message => message.Key))
        {
            if (SetbackOf(key.Context, key.Tag) is not null) vni.Inbox.Discard(key);
        }
    }
}
