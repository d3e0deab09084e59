using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Weft.ThreadSafety;

/// <summary>The first two steps of a wait: spin, and yield. Says when it is time for the third, sleep.</summary>
internal struct Spinner(CallerThread thread, Patience patience = Patience.Long)
{
    // A look reads the clock and the core's entry. This only spreads that cost, and decides nothing.
    private const int SpinsPerLook = 32;

    private int _spins;
    private long _since;
    private bool _isSpent;

    /// <summary>Whether the last step was a look, which is rare enough for a caller to add a check of its own.</summary>
    public readonly bool HasLooked => _spins == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pause()
    {
        if (X86Base.IsSupported) X86Base.Pause();
        else Thread.SpinWait(1);
    }

    /// <summary>Passes a moment. False when the caller should sleep; one that cannot may go on, and then yields.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Spin()
    {
        if (++_spins > SpinsPerLook || thread.Sharing.IsCrowded) return Look();
        Pause();
        return true;
    }

    public void Reset() => (_spins, _since, _isSpent) = (0, 0, false);

    private bool Look()
    {
        long now = Stopwatch.GetTimestamp();
        _spins = 0;
        if (_since == 0) _since = now;
        ref CoreSharing sharing = ref thread.Sharing;
        Company company = sharing.Look(now);
        if (_isSpent)
        {
            sharing.Yield(now);
            return false;
        }

        _isSpent = company == Company.Both || now - _since > Pace.Of(patience, sharing.IsCrowded);
        if (!_isSpent) sharing.Offer(company, _since, now);
        return !_isSpent;
    }
}
