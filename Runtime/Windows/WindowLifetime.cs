using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>Keeps a window's memory until no member can reach for it, and tells all when its locks are lost. Runs under the guard.</summary>
/// <remarks>
/// Disposing cannot be a barrier, or a rank that is unwinding from an exception would hang there. So each member
/// tells the window's rank 0 that it is done and goes on serving, until rank 0 has heard from all or seen them go.
/// </remarks>
internal sealed class WindowLifetime(WindowCore window)
{
    private const int Root = 0;

    private readonly HashSet<int> _done = [];
    private readonly Unwinding _unwinding = new();
    private volatile Tuple<int, string>? _breaker;
    private bool _hasSaidDone;
    private int _hasWaiter;

    /// <summary>Opens when the memory has been released.</summary>
    public Latch Released { get; } = new();

    /// <summary>From any thread. Set once a rank has gone that may have held a lock, or a place in a queue.</summary>
    public bool IsBroken => _breaker is not null;

    public bool RefusesAccesses { get; private set; }

    private Channel Channel => window.Channel;

    public RankFailedException Breakage()
    {
        (int rank, string what) = _breaker!;
        return new(rank, $"rank {window.Vni.Rank}: rank {rank} {what}, so a lock of this window may never be released");
    }

    public void Watch()
    {
        for (int member = 0; member < (Channel.Rank == Root ? Channel.Peers.Size : 1); member++) window.Vni.Watch.Note(Channel.WorldRankOf(member));
    }

    public void RefuseAccesses() => RefusesAccesses = true;

    /// <summary>Outside the guard: returns when no other rank can reach this one's elements any more.</summary>
    public void AwaitWithdrawal()
    {
        if (Released.IsSet) return;
        bool canWait = !_unwinding.IsCertain && CallerThread.Current.Suspender?.Refusal() is null;
        if (canWait && Interlocked.Exchange(ref _hasWaiter, 1) == 0)
        {
            Released.Wait();
            return;
        }

        long end = _unwinding.IsCertain ? Environment.TickCount64 + (long)Unwinding.Patience.TotalMilliseconds : long.MaxValue;
        while (!Released.IsSet && Environment.TickCount64 < end) Interrupts.Sleep(1);
        if (!Released.IsSet) window.Vni.Call(window.WithdrawElements);
    }

    public void SayDone(bool abandonsLocks)
    {
        if (_hasSaidDone || Released.IsSet) return;
        _hasSaidDone = true;
        if (window.Vni.PeerAt(Channel.WorldRankOf(Root)).IsGone) Release();
        else window.SendFrame(Root, WindowFrames.Done, abandonsLocks ? 1 : 0);
    }

    public void OnDone(int member, bool abandonsLocks)
    {
        if (Channel.Rank != Root || !_done.Add(member)) return;
        if (abandonsLocks && !IsBroken) TellAll(WindowFrames.Broken, member);
        if (_done.Count == Channel.Peers.Size) TellAll(WindowFrames.Released, 0);
    }

    public void OnBroken(int member)
    {
        int rank = Channel.WorldRankOf(Math.Clamp(member, 0, Channel.Peers.Size - 1));
        _breaker ??= Tuple.Create(rank, window.Vni.PeerAt(rank).Silence ?? "has died, or left the window while it held a lock");
        FailLocks();
        WindowTable.Of(window.Vni).SweepFromNowOn(window);
    }

    public void OnGone(int member)
    {
        if (member != Root)
        {
            OnDone(member, abandonsLocks: true);
            return;
        }

        OnBroken(Root);
        if (_hasSaidDone) Release();
    }

    public void FailLocks()
    {
        foreach (Origin origin in IsBroken ? window.Origins : []) origin.FailLocks(Breakage);
    }

    public void Release()
    {
        if (!WindowTable.Of(window.Vni).Remove(window)) return;
        window.ReleaseMemory();
        Released.Open();
    }

    private void TellAll(byte kind, int word)
    {
        for (int member = 0; member < Channel.Peers.Size; member++) window.SendFrame(member, kind, word);
    }
}
