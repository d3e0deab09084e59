using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Messaging.Progress;

/// <summary>Ends the waits of one VNI that can never be satisfied, in sweeps that run under the guard a few times a second.</summary>
/// <remarks>
/// Posting a receive only marks its source. Everything else, connecting included, is left to the sweep. That searches
/// the matcher only when a marked source is lost, and then clears the mark, so an idle rank's cost is the same at any load.
/// </remarks>
internal sealed class PeerWatch : LaneWork
{
    // A loop that tests a spare receive while it finishes a barrier must see the barrier end first.
    private const int GraceMilliseconds = 300, FewChannels = 64;

    private readonly bool[] _isAwaited;

    // Those on which something has waited for any source. The first ones have been judged since the last loss.
    private readonly List<Channel> _wildChannels = [];
    private int _judged, _lossesSeen, _pruneAt = FewChannels;

    private List<DeathAlarm>? _alarms;
    private int _deathsSeen;

    private volatile bool _isQueued;
    private volatile Tuple<int, string>? _failedRank;

    public PeerWatch(Vni vni, int ranks) => (Vni, _isAwaited) = (vni, new bool[ranks]);

    public bool IsStopped { get; private set; }

    /// <summary>How often it has searched the matcher.</summary>
    public int Searches { get; private set; }

    /// <summary>
    /// Which waits for any source go on when all others have left, since this rank may still send to itself. Null for none.
    /// </summary>
    public Predicate<ChannelOperation>? MayGetOwnMessage { get; set; }

    /// <summary>Once a rank is dead, it can fail the blocking waits for any source on a channel although others could still send.</summary>
    public Func<Channel, RankFailedException?>? WhyNotWaitForAnySource { get; set; }

    /// <summary>From any thread, after posting a wait for that rank of the world.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Note(int peer)
    {
        if (!_isAwaited[peer]) _isAwaited[peer] = true;
    }

    /// <summary>Under the guard, after posting it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Note(ChannelOperation waiter)
    {
        if (waiter.Peer != MatchKey.Any) Note(waiter.Peer);
        else if (!waiter.Channel.IsWatchedForAnySource || _deathsSeen > 0) WatchForAnySource(waiter);
    }

    /// <summary>Under the guard.</summary>
    public void Set(DeathAlarm alarm)
    {
        if (alarm.Known < _deathsSeen) alarm.Complete();
        else (_alarms ??= []).Add(alarm);
    }

    /// <summary>From any thread: a rank has failed, and so may never send what a wait for any source needs.</summary>
    public void OnRankFailed(int rank, string reason) => _failedRank ??= Tuple.Create(rank, reason);

    public void RequestSweep()
    {
        if (_isQueued) return;
        _isQueued = true;
        Vni.Guard.Run(this);
    }

    public void Stop() => IsStopped = true;

    /// <summary>Also makes sure that the rank will say when it leaves.</summary>
    public bool IsLongSilent(int rank)
    {
        if (rank == Vni.Rank) return false;
        Peer peer = Vni.PeerAt(rank);
        peer.AskForGoodbye();
        return IsPastGrace(peer);
    }

    /// <summary>Whether all that it sent before it went has had time to be read.</summary>
    public static bool IsLongGone(Peer peer) =>
        peer.IsGone && (peer.IsDead || Environment.TickCount64 - peer.GoneSince >= GraceMilliseconds);

    /// <summary>Under the guard.</summary>
    public void Sweep()
    {
        if (IsStopped) return;
        bool hasNewDeath = TakeDeaths(), hasLostSource = TakeLostSources() || hasNewDeath;
        Vni.Errands.Sweep();
        for (int i = 0; i < Vni.KnownPeers.Count; i++) Vni.KnownPeers[i].CheckAlive();
        bool hasHopelessChannel = HasHopelessChannel();
        if (hasLostSource || hasHopelessChannel || _wildChannels.Count >= _pruneAt) FailHopelessWaits();
        if (hasNewDeath) RingAlarms();
        Vni.Leftovers.Sweep();
        foreach (IFrameHandler handler in Vni.Handlers) handler.Sweep();
        Vni.Endpoints.Flush();
    }

    protected override void Run()
    {
        _isQueued = false;
        Sweep();
    }

    // A rank that was declared dead has had its last messages read.
    private static bool IsPastGrace(Peer peer) =>
        peer is { IsDead: true, IsGone: true }
            || (peer.Silence is not null && Environment.TickCount64 - peer.SilentSince >= GraceMilliseconds);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void WatchForAnySource(ChannelOperation waiter)
    {
        Channel channel = waiter.Channel;
        if (!channel.IsWatchedForAnySource) _wildChannels.Add(channel);
        channel.IsWatchedForAnySource = true;
        if (_deathsSeen > 0 && waiter.IsBlocking && WhyNotWaitForAnySource?.Invoke(channel) is { } error) Vni.Inbox.Withdraw(waiter, error);
    }

    /// <summary>Counts only those whose last messages have been read, and none unless they matter to a wait for any source.</summary>
    private bool TakeDeaths()
    {
        if (WhyNotWaitForAnySource is null) return false;
        (Casualty[] dead, int before) = (Vni.Local.Casualties.InOrder, _deathsSeen);
        while (_deathsSeen < dead.Length && Vni.PeerAt(dead[_deathsSeen].Rank).IsDead) _deathsSeen++;
        return _deathsSeen > before;
    }

    private void RingAlarms()
    {
        (List<DeathAlarm>? alarms, _alarms) = (_alarms, null);
        alarms?.ForEach(Set);
    }

    private bool TakeLostSources()
    {
        bool hasLost = false;
        for (int rank = _isAwaited.AsSpan().IndexOf(true); rank >= 0; rank = Array.IndexOf(_isAwaited, true, rank + 1))
        {
            if (IsLongSilent(rank)) (_isAwaited[rank], hasLost) = (false, true);
        }

        return hasLost;
    }

    private bool HasHopelessChannel()
    {
        int losses = CountLosses();
        if (losses != _lossesSeen) (_lossesSeen, _judged) = (losses, 0);
        for (; _judged < _wildChannels.Count; _judged++)
        {
            if (WhyNobodyCanSend(_wildChannels[_judged]) is not null) return true;
        }

        return false;
    }

    /// <summary>A number that grows with everything that could change a channel's verdict.</summary>
    private int CountLosses()
    {
        int losses = _failedRank is null ? 0 : 1;
        for (int i = 0; i < Vni.KnownPeers.Count; i++)
        {
            Peer peer = Vni.KnownPeers[i];
            if (peer.Silence is not null) losses += IsPastGrace(peer) ? 2 : 1;
        }

        return losses;
    }

    /// <summary>Also forgets the channels on which nothing waits for any source.</summary>
    private void FailHopelessWaits()
    {
        Searches++;
        foreach (Channel channel in _wildChannels) channel.IsWatchedForAnySource = false;
        _wildChannels.Clear();
        var verdicts = new Dictionary<Channel, RankFailedException?>();
        foreach (ChannelOperation waiter in Vni.Inbox.Waiters())
        {
            RankFailedException? error;
            if (waiter.Peer != MatchKey.Any)
            {
                bool isLost = IsLongSilent(waiter.Peer) && !MayStillGetPieces(waiter);
                error = isLost ? Vni.PeerAt(waiter.Peer).Failure() : null;
            }
            else if (MayGetOwnMessage?.Invoke(waiter) == true && waiter.Channel.Peers.Contains(Vni.Rank))
            {
                error = null;
            }
            else if (!verdicts.TryGetValue(waiter.Channel, out error))
            {
                verdicts[waiter.Channel] = error = WhyNobodyCanSend(waiter.Channel);
            }

            if (error is null) Note(waiter);
            else Vni.Inbox.Withdraw(waiter, new RankFailedException(error.Rank, error.Message));
        }

        (_judged, _pruneAt) = (_wildChannels.Count, FewChannels + (2 * _wildChannels.Count));
    }

    // A rank that has said goodbye stays until what it has offered is taken.
    private bool MayStillGetPieces(ChannelOperation waiter) =>
        waiter.Key.Context == PieceProtocol.Context && !IsLongGone(Vni.PeerAt(waiter.Peer));

    private RankFailedException? WhyNobodyCanSend(Channel channel)
    {
        if (_failedRank is var (failed, reason) && channel.Peers.Contains(failed))
        {
            return new RankFailedException(failed, $"rank {Vni.Rank}: rank {failed} {reason}");
        }

        // One living member is enough, and watching only that one spares a connection to each.
        Peer? last = null;
        foreach (int rank in channel.Peers.WorldRanks)
        {
            if (rank == Vni.Rank) continue;
            Peer peer = Vni.PeerAt(rank);
            if (!IsLongSilent(rank) && peer.Silence is null) return null;
            if (last is null || peer.SilentSince > last.SilentSince) last = peer;
        }

        if (last is null || !IsPastGrace(last)) return null;
        return new RankFailedException(last.Rank, $"{last.Failure().Message}, and no other rank remains that could send");
    }
}
