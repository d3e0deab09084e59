using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Windows;

/// <summary>
/// Keeps a window's memory until no member can reach for it, and spreads the news of lost members. Runs under the
/// guard.
/// </summary>
/// <remarks>
/// Disposing cannot be a barrier, or a rank that is unwinding from an exception would hang there. So each member
/// tells the window's rank 0 that it is done and goes on serving, until rank 0 has heard from all or seen them go.
/// If rank 0 dies, or a death leaves the window made on some ranks only, each member asks all the others instead.
/// A rank that does not have the window answers too, so it does not matter how far the news had got.
/// </remarks>
internal sealed class WindowLifetime(WindowCore window)
{
    private const int Root = 0;

    private readonly HashSet<int> _done = [];
    private bool _hasSaidDone, _abandonsLocks, _isLeaderless;

    /// <summary>Opens when the memory has been released.</summary>
    public Latch Released { get; } = new();

    public bool RefusesAccesses { get; private set; }

    private Channel Channel => window.Channel;

    private int Size => Channel.Peers.Size;

    private bool Leads => Channel.Rank == Root && !_isLeaderless;

    public void Watch()
    {
        bool watchesAll = Channel.Rank == Root || _isLeaderless;
        for (int member = 0; member < (watchesAll ? Size : 1); member++) Watch(member);
    }

    public void RefuseAccesses() => RefusesAccesses = true;

    public void SayDone(bool abandonsLocks)
    {
        if (_hasSaidDone || Released.IsSet) return;
        (_hasSaidDone, _abandonsLocks) = (true, abandonsLocks);
        if (_isLeaderless) AskAll();
        else window.SendFrame(Root, WindowFrames.Done, abandonsLocks ? 1 : 0);
    }

    /// <summary>For a rank whose call to make the window has failed, where those of others may have ended well.</summary>
    public void Abandon(bool isRevoked)
    {
        if (isRevoked) TellAll(WindowFrames.Revoked, 0);
        GoLeaderless();
        SayDone(abandonsLocks: false);
    }

    public void OnDone(int member, bool abandonsLocks)
    {
        if (abandonsLocks) OnLost(member);
        if (!_done.Add(member) || _done.Count < Size) return;
        if (_isLeaderless) Release();
        else if (Leads) TellAll(WindowFrames.Released, 0);
    }

    /// <summary>The member is done, and asks whether this one is.</summary>
    public void OnAsked(int member, bool abandonsLocks)
    {
        if (_hasSaidDone) window.SendFrame(member, WindowFrames.Finished);
        GoLeaderless();
        OnDone(member, abandonsLocks);
    }

    public void OnLost(int member)
    {
        if ((uint)member >= Size || Released.IsSet || !window.Losses.Add(member)) return;
        if (Leads) TellAll(WindowFrames.Lost, member);
        Watch(member);
        WindowTable.Of(window.Vni).SweepFromNowOn(window);
        window.Server.DenyHopeless();
        window.Withdrawal.Continue();
    }

    public void OnGone(int member)
    {
        // It may have left because all are done, and rank 0's word of that is still on its way. Otherwise rank 0 will tell.
        bool awaitsRoot = _hasSaidDone && !_isLeaderless && Channel.Rank != Root;
        bool mayBeInOrder = awaitsRoot && member != Root && !window.Losses.Contains(member);
        if (member == Root) GoLeaderless();
        OnDone(member, abandonsLocks: !mayBeInOrder);
    }

    public void Release()
    {
        if (!WindowTable.Of(window.Vni).Remove(window)) return;
        window.ReleaseMemory();
        window.Withdrawal.End();
        Released.Open();
    }

    private void Watch(int member) => window.Vni.Watch.Note(Channel.WorldRankOf(member));

    private void GoLeaderless()
    {
        if (_isLeaderless) return;
        _isLeaderless = true;
        Watch();
        if (_hasSaidDone) AskAll();
    }

    private void AskAll()
    {
        for (int member = 0; member < Size; member++)
        {
            if (window.IsGone(member)) _done.Add(member);
            else window.Ask(member, WindowFrames.Leaving, _abandonsLocks ? 1 : 0);
        }
    }

    private void TellAll(byte kind, int word)
    {
        for (int member = 0; member < Size; member++) window.SendFrame(member, kind, word);
    }
}
