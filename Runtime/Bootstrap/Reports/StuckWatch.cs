using Weft.Launch;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Tells weftrun when this rank has been waiting for ten seconds with nothing moving, and when that is over.</summary>
/// <remarks>
/// The sweep only compares a few counts and the process's CPU time. Once those have stood still for long enough, a
/// thread of its own looks whether the program really waits in Weft, or sleeps, or reads. If not, the clock starts again.
/// </remarks>
internal sealed class StuckWatch(LocalRank local, JobFolder folder)
{
    private const int StuckMilliseconds = 1000 * Fact.StuckSeconds, LookMilliseconds = 500;

    // A longer gap between two sweeps is a pause of the whole process, as after Ctrl-Z.
    private const int SampleMilliseconds = 1000, LongestStep = 500;

    // Shares of one core. A wait for a lock keeps trying, which takes some time too.
    private const double BusyShare = 0.25, BusyShareWithDozers = 0.9;

    private readonly Sleeper _joiningThread = CallerThread.Current.Sleeper;
    private readonly bool _isJoinerMain = Environment.CurrentManagedThreadId == 1;
    private readonly Lock _gate = new();
    private long _movement, _sweptAt = Environment.TickCount64, _sampledAt, _stillMilliseconds;
    private TimeSpan _cpuTime;
    private int _period, _looks;
    private bool _hasLooked, _isSampleSpoilt = true;

    public bool IsStuck { get; private set; }

    public void OnSweep(long transferSteps)
    {
        long now = Environment.TickCount64, movement = transferSteps + Sleeper.Waits;
        foreach (Vni vni in local.Vnis) movement += vni.Traffic.Sent + vni.Traffic.Received + vni.Traffic.BytesHandedOn;
        lock (_gate)
        {
            _stillMilliseconds += Math.Min(now - _sweptAt, LongestStep);
            if (HasComputed(now) || movement != _movement) Reset();
            (_sweptAt, _movement) = (now, movement);
            if (_stillMilliseconds >= StuckMilliseconds - LookMilliseconds && !_hasLooked) LookCloser();
        }
    }

    public void Reset()
    {
        lock (_gate)
        {
            if (IsStuck) folder.MarkStuck(local.Rank, false);
            (IsStuck, _hasLooked, _stillMilliseconds) = (false, false, 0);
            _period++;
        }
    }

    /// <summary>Until <see cref="EndLook"/>, the process's CPU time is not the program's.</summary>
    public void BeginLook() => Interlocked.Increment(ref _looks);

    public void EndLook() => Interlocked.Decrement(ref _looks);

    private bool HasComputed(long now)
    {
        _isSampleSpoilt |= _looks > 0;
        if (now - _sampledAt < SampleMilliseconds) return false;
        TimeSpan cpuTime = Environment.CpuUsage.TotalTime;
        double share = _isSampleSpoilt ? 0 : (cpuTime - _cpuTime).TotalMilliseconds / (now - _sampledAt);
        (_cpuTime, _sampledAt, _isSampleSpoilt) = (cpuTime, now, _looks > 0);
        return share > BusyShareWithDozers || (share > BusyShare && !Sleeper.IsAnyDozing);
    }

    private void LookCloser()
    {
        (int period, _hasLooked, _isSampleSpoilt) = (_period, true, true);
        BeginLook();
        bool isWaiting = false;
        WaitReporter.RunAside(() => isWaiting = IsProgramWaiting(), afterwards: () =>
        {
            Conclude(period, isWaiting);
            EndLook();
        });
    }

    private void Conclude(int period, bool isWaiting)
    {
        lock (_gate)
        {
            if (period != _period) return;
            IsStuck = isWaiting;
            if (isWaiting) folder.MarkStuck(local.Rank, true);
            else Reset();
        }
    }

    private bool IsProgramWaiting()
    {
        var waits = new WaitList(local);
        if (!waits.Facts.Any(fact => fact.IsWait)) return false;
        List<Sleeper> sleepers = Sleeper.AllWaiting();
        var threads = ThreadSurvey.Over(LookMilliseconds, sleepers);
        if (threads is { AnyComputes: true }) return false;
        bool isJoinerWaiting = _joiningThread.WaitsForOperation || local.Vnis[0].IsClosing;
        if (isJoinerWaiting && _isJoinerMain) return true;
        if (threads is { IsMainOccupied: true }) return false;
        if (isJoinerWaiting || waits.HoldsUpAThread()) return true;

        // Only other threads, fibers or tasks wait. The rank does too if nothing else can go on by itself.
        bool isAtRest = threads is null ? _joiningThread.IsWaiting : !threads.IsAnyOccupied;
        return isAtRest && !HasPendingTasks(sleepers);
    }

    // A fiber that waits for a lock has a timer of its own.
    private static bool HasPendingTasks(List<Sleeper> sleepers)
    {
        ThreadPool.GetMaxThreads(out int most, out _);
        ThreadPool.GetAvailableThreads(out int free, out _);
        return most - free > sleepers.Count(sleeper => sleeper.IsPoolThread) || Timer.ActiveCount > sleepers.Count(sleeper => sleeper.IsDozing);
    }
}
