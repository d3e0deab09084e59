using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>The <see cref="Setback"/> of each of a rank's communicators that has had one. Thread-safe.</summary>
/// <remarks>
/// After a change, <see cref="LocalRank.ReviewFailures"/> ends the waits. A setback may come before its communicator does.
/// </remarks>
internal sealed class Setbacks(LocalRank local)
{
    // For sequenced calls that began before the loss, and do not need the lost rank any more.
    private const int MillisecondsToFinish = 2000;

    private readonly object _gate = new();
    private readonly HashSet<Channel> _open = [];
    private Dictionary<int, Setback>? _all;
    private HashSet<Birth>? _halfMade;
    private List<Setback>? _changes;
    private Queue<(Setback Setback, long Due)>? _overdueSoon;

    /// <summary>For a communicator's own channel, which must hear of its setback until it is closed.</summary>
    public void Watch(Channel channel)
    {
        using (Interrupts.Lock(_gate))
        {
            _open.Add(channel);
            if (_all?.GetValueOrDefault(Setback.FamilyOf(channel.Context)) is { } early) channel.OnSetback(early);
            foreach (Casualty casualty in local.Casualties.InOrder) LoseIfMember(channel, casualty.Rank);
        }
    }

    public void Forget(Channel channel)
    {
        using (Interrupts.Lock(_gate)) _open.Remove(channel);
    }

    public Setback? Find(int context)
    {
        using (Interrupts.Lock(_gate)) return _all?.GetValueOrDefault(Setback.FamilyOf(context));
    }

    /// <summary>Those that have changed, from that change on.</summary>
    public Setback[] ChangesFrom(int first)
    {
        using (Interrupts.Lock(_gate)) return _changes is null ? [] : [.. _changes[first..]];
    }

    public void Revoke(int context)
    {
        using (Interrupts.Lock(_gate))
        {
            Setback setback = Of(context);
            if (setback.IsRevoked) return;
            setback.IsRevoked = true;
            Publish(setback);
        }
    }

    /// <summary>For a sequenced call that has failed on some rank. False when that is no news.</summary>
    public bool Break(int context, int place, int lost)
    {
        using (Interrupts.Lock(_gate))
        {
            Setback setback = Of(context);
            if (setback.IsRevoked || setback.IsAtOrAfterFailure(place)) return false;
            Lose(setback, lost);
            setback.FirstFailed = place;
            Publish(setback);
            return true;
        }
    }

    /// <summary>Never under a guard. The communicator is revoked if it turns out that some member never got it.</summary>
    public void OnMade(Channel channel, Birth birth)
    {
        using (Interrupts.Lock(_gate))
        {
            channel.Birth = birth;
            if (_halfMade?.Contains(birth) != true) return;
            Revoke(channel.Context);
        }

        local.ReviewFailures();
    }

    public void OnHalfMade(Birth birth)
    {
        using (Interrupts.Lock(_gate))
        {
            (_halfMade ??= []).Add(birth);
            foreach (Channel channel in _open.Where(channel => channel.Birth == birth)) Revoke(channel.Context);
        }
    }

    public void OnDeath(int rank)
    {
        using (Interrupts.Lock(_gate))
        {
            foreach (Channel channel in _open) LoseIfMember(channel, rank);
        }
    }

    /// <summary>A few times a second, and never under a guard.</summary>
    public void Sweep()
    {
        if (_overdueSoon is not null && TakeOverdue()) local.ReviewFailures();
    }

    private bool TakeOverdue()
    {
        using (Interrupts.Lock(_gate))
        {
            int before = _overdueSoon!.Count;
            while (_overdueSoon.TryPeek(out (Setback Setback, long Due) next) && next.Due <= Environment.TickCount64)
            {
                _overdueSoon.Dequeue();
                next.Setback.FailsAllSequencedCalls = true;
                (_changes ??= []).Add(next.Setback);
            }

            return _overdueSoon.Count < before;
        }
    }

    private void LoseIfMember(Channel channel, int rank)
    {
        if (!channel.Peers.Contains(rank)) return;
        Setback setback = Of(channel.Context);
        Lose(setback, rank);
        channel.OnSetback(setback);
    }

    private void Lose(Setback setback, int rank)
    {
        if (setback.Lost != Setback.None) return;
        setback.Lost = rank;
        (_overdueSoon ??= []).Enqueue((setback, Environment.TickCount64 + MillisecondsToFinish));
    }

    private Setback Of(int context)
    {
        int family = Setback.FamilyOf(context);
        if (!(_all ??= []).TryGetValue(family, out Setback? setback)) _all[family] = setback = new Setback(family);
        return setback;
    }

    private void Publish(Setback setback)
    {
        (_changes ??= []).Add(setback);
        foreach (Channel channel in _open)
        {
            if (Setback.FamilyOf(channel.Context) == setback.Family) channel.OnSetback(setback);
        }
    }
}
