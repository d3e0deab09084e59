using System.Diagnostics;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Progress;

/// <summary>
/// A rank's background thread. It serves the VNIs that no caller polls, and is the only thread that sleeps on the
/// doorbell.
/// </summary>
/// <remarks>
/// While callers poll a VNI it only looks in once a tick, unannounced, so that senders make no system call.
/// Under the Offload model no caller ever polls, which makes it the dedicated thread.
/// </remarks>
internal sealed class ProgressThread
{
    private const int SweepMilliseconds = 200, PollsAfterWork = 16;

    private readonly Vni[] _vnis;
    private readonly bool[] _isDriven;
    private readonly Doorbell _doorbell;
    private readonly Action _onSweep;
    private readonly SleepSet _sleep = new();
    private readonly Thread _thread;
    private readonly int _tickMilliseconds;
    private volatile bool _isStopping;

    public ProgressThread(Vni[] vnis, Doorbell doorbell, int ranksOnHost, Action onSweep)
    {
        (_vnis, _doorbell, _onSweep, _isDriven) = (vnis, doorbell, onSweep, new bool[vnis.Length]);
        _tickMilliseconds = Math.Clamp(ranksOnHost / (2 * Environment.ProcessorCount), 1, 8);
        _thread = new Thread(Run) { IsBackground = true, Name = "Weft progress" };
        _thread.UnsafeStart();
    }

    /// <summary>Grows as it carries on sends and receives that are under way, so that a slow one is not taken for a stuck one.</summary>
    public long TransferSteps { get; private set; }

    public void Stop()
    {
        _isStopping = true;
        _doorbell.RingOwn();
        Interrupts.Join(_thread);
        foreach (Vni vni in _vnis) vni.Guard.OnServerGone();
    }

    private void Run()
    {
        bool isDedicated = _vnis[0].Guard.HasDedicatedThread;
        var spinner = new Spinner(CallerThread.Current);
        long nextSweep = Environment.TickCount64 + SweepMilliseconds;
        for (int pollsLeft = 0; !_isStopping;)
        {
            long untilSweep = nextSweep - Environment.TickCount64;
            int work = Serve(sweep: untilSweep <= 0);
            if (untilSweep <= 0) nextSweep = Environment.TickCount64 + SweepMilliseconds;
            if (work > 0)
            {
                spinner.Reset();
                pollsLeft = PollsAfterWork;
            }
            else if (pollsLeft == 0 || (isDedicated ? !spinner.Spin() : --pollsLeft == 0))
            {
                // It stays awake only after work, so a wake-up for a sweep costs no spinning.
                pollsLeft = TrySleep((int)Math.Clamp(untilSweep + 1, 1, SweepMilliseconds)) ? 0 : 1;
            }
        }
    }

    private int Serve(bool sweep)
    {
        long now = Stopwatch.GetTimestamp(), tick = _tickMilliseconds * Stopwatch.Frequency / 1000;
        int work = 0;
        if (sweep)
        {
            _onSweep();
            _vnis[0].Local.Setbacks.Sweep();
        }

        for (int i = 0; i < _vnis.Length; i++)
        {
            Vni vni = _vnis[i];
            _isDriven[i] = vni.Duty.IsDrivenByCallers(now, tick);
            if (sweep) vni.Watch.RequestSweep();
            if (_isDriven[i] || !vni.Guard.TryEnterToServe()) continue;
            vni.Endpoints.ExpectNetworkWork();
            // The sweep is no reason to stay awake.
            work += Poll(vni) + Math.Max(vni.Guard.TakeCombinedCount() - (sweep ? 1 : 0), 0);
            vni.Guard.Exit();
        }

        return work;
    }

    private int Poll(Vni vni)
    {
        int work = vni.Poll();
        if (vni.HasBacklog || vni.Rendezvous.OpenSends + vni.Rendezvous.OpenReceives > 0) TransferSteps += work;
        return work;
    }

    private bool TrySleep(int milliseconds)
    {
        _sleep.Reset(milliseconds);
        bool idle = true;
        for (int i = 0; i < _vnis.Length; i++)
        {
            Vni vni = _vnis[i];
            if (_isDriven[i] || !vni.Guard.TryEnterToServe())
            {
                _sleep.LimitTo(_tickMilliseconds);
                continue;
            }

            idle &= Poll(vni) == 0;
            vni.Duty.Arm();
            idle &= !vni.Guard.HasQueuedWork && vni.Endpoints.TryArm(_sleep);
            vni.Guard.Exit();
        }

        if (idle) _doorbell.Sleep(_sleep);
        else Thread.Yield();
        return idle;
    }
}
