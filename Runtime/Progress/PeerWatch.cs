using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>Ends the waits of one VNI that can never be satisfied, in sweeps that run under the guard a few times a second.</summary>
/// <remarks>Posting a receive only marks its source. Everything else, connecting included, is left to the sweep.</remarks>
internal sealed class PeerWatch(Vni vni, int ranks) : IWorkItem
{
    // A loop that tests a spare receive while it finishes a barrier must see the barrier end first.
    private const int GraceMilliseconds = 300;

    private readonly bool[] _isAwaited = new bool[ranks];
    private IWorkItem? _nextQueued;
    private volatile bool _hasAnySource, _isQueued;
    private volatile Tuple<int, string>? _failedRank;
    private bool _isStopped;

    public ref IWorkItem? NextQueued => ref _nextQueued;

    /// <summary>From any thread, after posting a wait for that rank of the world.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Note(int peer)
    {
        if (!_isAwaited[peer]) _isAwaited[peer] = true;
    }

    /// <summary>From any thread, for a wait that any member of a communicator could end.</summary>
    public void NoteAnySource()
    {
        if (!_hasAnySource) _hasAnySource = true;
    }

    /// <summary>From any thread: a rank has failed, and so may never send what a wait for any source needs.</summary>
    public void OnRankFailed(int rank, string reason) => _failedRank ??= Tuple.Create(rank, reason);

    public void RequestSweep()
    {
        if (_isQueued) return;
        _isQueued = true;
        vni.Guard.Run(this);
    }

    public void Stop() => _isStopped = true;

    public void Apply()
    {
        _isQueued = false;
        if (_isStopped) return;
        bool someoneIsSilent = false;
        for (int rank = _isAwaited.AsSpan().IndexOf(true); rank >= 0; rank = Array.IndexOf(_isAwaited, true, rank + 1))
        {
            someoneIsSilent |= IsLongSilent(rank);
        }

        vni.Errands.Sweep();
        for (int i = 0; i < vni.KnownPeers.Count; i++) vni.KnownPeers[i].CheckAlive();
        if (someoneIsSilent || (_hasAnySource && vni.Inbox.HasWildcardWaiters)) FailHopelessWaits();
        vni.Windows.FailBrokenLocks();
        vni.Endpoints.Flush();
    }

    /// <summary>Also makes sure that the rank will say when it leaves.</summary>
    public bool IsLongSilent(int rank)
    {
        if (rank == vni.Rank) return false;
        Peer peer = vni.PeerAt(rank);
        if (!peer.IsWatched) peer.SendSignal(Frames.Watch);
        peer.IsWatched = true;
        return peer.Silence is not null && Environment.TickCount64 - peer.SilentSince >= GraceMilliseconds;
    }

    private void FailHopelessWaits()
    {
        var verdicts = new Dictionary<Channel, RankFailedException?>();
        foreach (Operation waiter in vni.Inbox.Waiters())
        {
            RankFailedException? error;
            if (waiter.Key.Source != MatchKey.Any)
            {
                int source = waiter.Channel.WorldRankOf(waiter.Key.Source);
                error = IsLongSilent(source) ? vni.PeerAt(source).Failure() : null;
            }
            else if (!verdicts.TryGetValue(waiter.Channel, out error))
            {
                verdicts[waiter.Channel] = error = WhyNobodyCanSend(waiter.Channel);
            }

            if (error is not null) vni.Inbox.Withdraw(waiter, new RankFailedException(error.Rank, error.Message));
        }
    }

    private RankFailedException? WhyNobodyCanSend(Channel channel)
    {
        if (_failedRank is var (failed, reason) && channel.Peers.Contains(failed)) return new RankFailedException(failed, $"rank {vni.Rank}: rank {failed} {reason}");
        // One living member is enough, and watching only that one spares a connection to each.
        int last = -1;
        for (int member = 0; member < channel.Peers.Size; member++)
        {
            int rank = channel.WorldRankOf(member);
            if (rank == vni.Rank) continue;
            if (!IsLongSilent(rank) && vni.PeerAt(rank).Silence is null) return null;
            if (last < 0 || vni.PeerAt(rank).SilentSince > vni.PeerAt(last).SilentSince) last = rank;
        }

        return last < 0 || !IsLongSilent(last) ? null
            : new RankFailedException(last, $"{vni.PeerAt(last).Failure().Message}, and no other rank remains that could send");
    }
}
