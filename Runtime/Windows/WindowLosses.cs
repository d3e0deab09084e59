namespace Weft.Runtime.Windows;

/// <summary>
/// The members that will never release a lock of this window again. Written under the guard, and read by any thread.
/// </summary>
/// <remarks>A member is lost when it has died, or has disposed of the window while it held a lock or waited for one.</remarks>
internal sealed class WindowLosses(WindowCore window)
{
    private const string Vanished = "has died, or left the window while it held a lock";

    // Replaced as a whole, in the order of the news.
    private volatile Loss[] _losses = [];
    private volatile bool _any;

    /// <summary>Whether a member is lost or the window is revoked.</summary>
    public bool Any => _any;

    /// <summary>In the world. Null while all are alive.</summary>
    public int? FirstDead => Array.Find(_losses, loss => loss.IsDead)?.Rank;

    /// <summary>In the world: a living rank that has disposed of the window amid its locks. Null if there is none.</summary>
    public int? Deserter =>
        Array.Find(_losses, loss => !loss.IsDead && !window.Channel.Local.Casualties.Contains(loss.Rank))?.Rank;

    public bool Contains(int member) => _any && Find(member) is not null;

    public bool IsDead(int member) => _any && Find(member) is { IsDead: true };

    /// <summary>False when that is no news.</summary>
    public bool Add(int member)
    {
        int rank = window.Channel.WorldRankOf(member);
        bool isDead = window.Vni.PeerAt(rank).IsGone;
        if (Find(member) is { } known && known.IsDead == isDead) return false;
        var loss = new Loss(member, rank, WhatBefell(rank), isDead);
        _losses = [.. _losses.Where(other => other.Member != member), loss];
        _any = true;

        // Pairs with the fence in WindowCore.AddTarget: a new target sees the loss, or is seen here.
        Interlocked.MemoryBarrier();
        if (isDead) window.KnownTargets[member]?.OnDeath();
        return true;
    }

    public void OnRevoked() => _any = true;

    /// <summary>For a member that is lost.</summary>
    public RankFailedException FailureOf(int member) => Failure(Find(member)!.Rank, Find(member)!.What, "");

    /// <summary>Under the guard, for a rank of the world that another member blames.</summary>
    public RankFailedException Breakage(int rank) => Breakage(rank, WhatBefell(rank));

    /// <summary>Under the guard, for a member that has taken its memory back because that rank of the world has died.</summary>
    public RankFailedException Withdrawal(int rank, int member) =>
        Failure(rank, window.Vni.PeerAt(rank).Silence ?? "has died", $", and rank {window.Channel.WorldRankOf(member)} has left the window");

    /// <summary>Why a wait for a lock in the control blocks may never end, or null. No target stands for all.</summary>
    public Exception? ObstacleAt(Target? target) => _any ? FindObstacle(target) : null;

    private Exception? FindObstacle(Target? target)
    {
        if (target is not null && IsDead(target.Rank)) return FailureOf(target.Rank);
        foreach (Loss loss in _losses)
        {
            if (window.Epochs.Stakes?.MayObstruct(loss.Member, target) ?? true) return Breakage(loss.Rank, loss.What);
        }

        return window.Revocation.IsRevoked ? window.Revocation.Error() : null;
    }

    private Loss? Find(int member)
    {
        foreach (Loss loss in _losses)
        {
            if (loss.Member == member) return loss;
        }

        return null;
    }

    private string WhatBefell(int rank) => window.Vni.PeerAt(rank).Silence ?? Vanished;

    private RankFailedException Breakage(int rank, string what) =>
        Failure(rank, what, ", so a lock of this window may never be released");

    private RankFailedException Failure(int rank, string what, string result) =>
        new(rank, $"rank {window.Vni.Rank}: rank {rank} {what}{result}");

    private sealed record Loss(int Member, int Rank, string What, bool IsDead);
}
