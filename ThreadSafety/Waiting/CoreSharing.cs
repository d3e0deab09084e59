using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Who else wants a thread's core.</summary>
internal enum Company
{
    Nobody,

    /// <summary>Other threads of the job. They are handed the core by a yield, and hand it back.</summary>
    Colleagues,

    /// <summary>Something that would keep the core for a whole time slice.</summary>
    Strangers,

    /// <summary>A yield could go to either, so only a sleep is a safe way to make room.</summary>
    Both,
}

/// <summary>Decides for one thread when to yield, by who else has signed its core on the <see cref="CoreBoard"/>.</summary>
internal struct CoreSharing(int ordinal)
{
    // Linux lets a yield come straight back while the others on the core have had more than their share of it.
    private const int EmptyYieldsToBeAlone = 32;

    private readonly long _signature = ((long)Environment.ProcessId << 32) | (uint)ordinal;
    private long _probedAt;
    private int _crowdedYieldsLeft;
    private uint _sharedLooks;
    private bool _hasMetOtherRank;
    private CoreSpreading _spreading;

    /// <summary>Whether a recent yield handed the core to a colleague.</summary>
    public readonly bool IsCrowded => _crowdedYieldsLeft > 0;

    public Company Look(long now)
    {
        ref CoreBoard.Entry core = ref CoreBoard.Current;
        // Whoever yielded here has handed the core to the job.
        core.YieldedAt = 0;
        bool isShared = Sign(ref core, now) || IsCrowded;
        if (!isShared) _sharedLooks = 0;
        else if (++_sharedLooks % CoreSpreading.SharedLooks == 0) Spread(now);

        if (!core.HasStranger(now)) return isShared ? Company.Colleagues : Company.Nobody;
        _crowdedYieldsLeft = 0;
        return isShared ? Company.Both : Company.Strangers;
    }

    /// <summary>Yields if a colleague wants the core, and now and then to find one that has not signed yet.</summary>
    public void Offer(Company company, long waitingSince, long now)
    {
        bool isProbeDue = company == Company.Nobody && now - Math.Max(waitingSince, _probedAt) > Pace.BetweenProbes;
        if (company == Company.Colleagues || isProbeDue) Yield(now);
    }

    /// <summary>For a caller that polls in a loop of its own, and so cannot be put to sleep.</summary>
    public void Offer()
    {
        long now = Stopwatch.GetTimestamp();
        Company company = Look(now);
        Offer(company == Company.Both ? Company.Colleagues : company, 0, now);
    }

    public void Yield(long now)
    {
        ref CoreBoard.Entry left = ref CoreBoard.Current;
        left.YieldedAt = now;
        Thread.Yield();
        _probedAt = now = Stopwatch.GetTimestamp();
        ref CoreBoard.Entry core = ref CoreBoard.Current;
        _crowdedYieldsLeft = Sign(ref core, now) ? EmptyYieldsToBeAlone : Math.Max(_crowdedYieldsLeft - 1, 0);
        // A thread that comes back on another core has learnt nothing about either.
        if (!Unsafe.AreSame(ref left, ref core)) core.YieldedAt = 0;
        if (core.OnReturn(now) is { } cost) Pace.OnYield(cost);
    }

    private bool Sign(ref CoreBoard.Entry core, long now)
    {
        if (core.Sign(_signature, now) is not { } colleague) return false;
        _hasMetOtherRank |= colleague >> 32 != _signature >> 32;
        return true;
    }

    private void Spread(long now)
    {
        _spreading.Consider(_hasMetOtherRank, now);
        _hasMetOtherRank = false;
    }
}
