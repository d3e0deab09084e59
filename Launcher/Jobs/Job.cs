using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>One job from start to end. Every event but output is handled on one thread, in the order it came.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Late threads add events until the process ends.")]
internal sealed class Job
{
    // Ranks that fail together get a moment to say so, and a rank that is blamed gets longer to show why it left.
    private const int GraceMilliseconds = 300, BlameMilliseconds = 1500, TickMilliseconds = 250;
    private const int TimedOut = 124;

    private readonly BlockingCollection<Action> _events = [];
    private readonly JobPlan _plan;
    private readonly JobHosts _hosts;
    private readonly PmiServer _pmi;
    private readonly Suspension _suspension;
    private readonly Survival? _survival;
    private readonly Inquiry _inquiry;
    private readonly DeadlockWatch _deadlocks;
    private readonly FailureReport _failures;
    private readonly JobTrace? _trace;
    private readonly JobOutput _output, _errors;
    private readonly Dictionary<int, Verdict?> _ended = [];
    private readonly HashSet<(int Host, string Text)> _notices = [];
    private Verdict? _verdict;
    private long _failedAt, _timesOutAt = long.MaxValue;
    private bool _isStopping, _hasTimedOut;

    private Job(JobPlan plan)
    {
        (_plan, _hosts) = (plan, new JobHosts(plan));
        if (plan.TraceFile is { } path) _trace = new JobTrace(path, _hosts);
        _suspension = new Suspension(_hosts);
        _pmi = new PmiServer(plan.Ranks, _hosts.OfRank, (rank, line) => _hosts.Send(new Packet(PacketKind.PmiReply, rank, 0, line)));
        _pmi.OnOtherMpi = rank =>
        {
            if (!plan.Programs[plan.Ranks[rank].Program].UsesWeftAsMpich) return;
            _pmi.OnOtherMpi = null;
            Notice.Say(MpichLibrary.WhyUnused(rank));
        };
        // One lock, because the two streams are often the same pipe.
        var gate = new Lock();
        _output = new JobOutput(DescriptorStream.Standard(1), plan, ".out", !Console.IsOutputRedirected, gate);
        _errors = new JobOutput(DescriptorStream.Standard(2), plan, ".err", !Console.IsErrorRedirected, gate);
        if (plan.KeepsGoing) _survival = new Survival(_hosts, _pmi, Say);
        _inquiry = new Inquiry(_hosts, StateOf);
        _deadlocks = new DeadlockWatch(_hosts, _inquiry, StateOf, Say);
        _failures = new FailureReport(_inquiry);
    }

    public static int Run(JobPlan plan)
    {
        if (plan.OutputFolder is { } folder) PrepareOutputFolder(folder, plan.Ranks.Count);
        var job = new Job(plan);
        job.ListenToSignals();
        return job.Supervise();
    }

    private static void PrepareOutputFolder(string folder, int ranks)
    {
        try
        {
            Directory.CreateDirectory(folder);
            for (int rank = 0; rank < ranks; rank++)
            {
                File.WriteAllBytes(Path.Join(folder, $"{rank}.out"), []);
                File.WriteAllBytes(Path.Join(folder, $"{rank}.err"), []);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new LaunchException($"--output-dir: {error.Message}");
        }
    }

    private void ListenToSignals()
    {
        On(PosixSignal.SIGINT, OnInterrupt);
        On(PosixSignal.SIGTERM, () => EndOn(Signals.Terminate));
        On(PosixSignal.SIGQUIT, OnQuit);
        if (OperatingSystem.IsWindows()) return;
        On(PosixSignal.SIGHUP, () => EndOn(Signals.HangUp));
        On(PosixSignal.SIGTSTP, _suspension.Begin);
        On(PosixSignal.SIGCONT, _suspension.End);
        foreach (int signal in (ReadOnlySpan<int>)[Signals.User1, Signals.User2]) On((PosixSignal)signal, () => _hosts.SendToAll(new Packet(PacketKind.Notify, 0, signal)));
    }

    private void On(PosixSignal signal, Action action) => Signals.On(signal, () => _events.Add(action));

    private void EndOn(int signal) => Stop(new Verdict(null, $"ended the job on {Signals.NameOf(signal)}", 128 + signal));

    // Ctrl-C during the grace cuts it short.
    private void OnInterrupt()
    {
        if (_isStopping) _hosts.SendToAll(new Packet(PacketKind.Kill));
        else EndOn(Signals.Interrupt);
    }

    private void OnQuit()
    {
        if (!_isStopping) _deadlocks.Report();
    }

    private int Supervise()
    {
        if (_plan.Timeout is { } timeout) _timesOutAt = Environment.TickCount64 + (long)timeout.TotalMilliseconds;
        _hosts.Start(OnPacket);
        _trace?.Start();
        while (_hosts.Done.Count < _hosts.Count)
        {
            if (_events.TryTake(out Action? next, _verdict is null ? TickMilliseconds : 20)) next();
            else Print(_output.ShowUnfinished, _errors.ShowUnfinished);
            long paused = _suspension.StopIfDue();
            if (_plan.Timeout is not null) _timesOutAt += paused;
            Review();
        }

        Verdict? verdict = FirstCause();
        Print(() => _output.Say(""), () => _errors.Say(_failures.Text(verdict)));
        bool hasLostTrace = _trace is not null && !TryWriteTrace(_trace);
        Print(() => _errors.Say(LastLine(verdict)));
        int code = verdict?.ExitCode ?? _survival?.Toll.ExitCode ?? 0;
        return code == 0 && hasLostTrace ? 1 : code;
    }

    private bool TryWriteTrace(JobTrace trace)
    {
        (string summary, bool isWritten) = trace.Write();
        Print(() => _errors.Say(summary));
        return isWritten;
    }

    private string LastLine(Verdict? verdict)
    {
        string subject = verdict?.Rank is { } rank ? $"rank {rank} on {_hosts.NameOf(_hosts.OfRank[rank])} " : "";
        List<string> parts = verdict is { Cause: not "" } ? [subject + verdict.Cause] : [];
        if (_survival is not null) parts.AddRange(_survival.Toll.Summary());
        return parts is [] ? "" : "weftrun: " + string.Join("; ", parts);
    }

    // Output is written on the thread that read it, so that a slow reader slows the rank and nothing else.
    private void OnPacket(int host, Packet packet)
    {
        if (packet.Kind == PacketKind.Output) Print(() => _output.Write(packet.Rank, packet.Data));
        else if (packet.Kind == PacketKind.Error) Print(() => _errors.Write(packet.Rank, packet.Data));
        else if (_trace?.TryTake(host, packet) != true) _events.Add(() => Handle(host, packet));
    }

    private void Print(params Action[] writes)
    {
        const int BrokenPipe = 32, KilledBySigPipe = 141;
        foreach (Action write in writes)
        {
            try
            {
                write();
            }
            catch (IOException error)
            {
                _events.Add(() => Stop(error.HResult == BrokenPipe ? new Verdict(null, "", KilledBySigPipe) : new Verdict(null, $"cannot write the job's output: {error.Message}", 1)));
            }
        }
    }

    private void Handle(int host, Packet packet)
    {
        if (packet.Kind == PacketKind.HostDone) _hosts.Done.Add(host);
        if (_survival is not null && !_isStopping && TrySurvive(_survival, host, packet)) return;
        switch (packet.Kind)
        {
            case PacketKind.Pmi:
                if (_pmi.Serve(packet.Rank, new PmiLine(packet.Text)) is { } abort) Stop(abort);
                break;
            case PacketKind.InputTaken:
                _hosts.OnInputTaken();
                break;
            case PacketKind.Exited or PacketKind.Killed when !_isStopping:
                OnEnded(packet);
                break;
            case PacketKind.Exited or PacketKind.Killed when _ended.Values.All(verdict => verdict is null):
                // A rank may have left its exception for weftrun to print, just before the job was stopped for another reason.
                _failures.OnEnded(packet.Rank, JobFolder.ParseFailure(packet.Text));
                break;
            case PacketKind.Suspended:
                _suspension.OnHostSuspended(packet.Number);
                break;
            case PacketKind.Notice when _notices.Add((host, packet.Text)):
                Print(() => _errors.Say($"weftrun: host {_hosts.NameOf(host)}: {packet.Text}"));
                break;
            case PacketKind.Report:
                _inquiry.OnReport(packet);
                break;
            case PacketKind.Stuck:
                _deadlocks.OnHostStuck(host, packet.Number != 0);
                break;
            case PacketKind.HostFailed or PacketKind.HostLost:
                Stop(new Verdict(null, $"host {_hosts.NameOf(host)}: {packet.Text}", packet.Number));
                break;
            case PacketKind.HostDone:
                Stop(_isStopping ? null : new Verdict(null, $"host {_hosts.NameOf(host)} ended its ranks by itself", 1));
                break;
        }
    }

    /// <summary>False for a packet that means the same without --keep-going.</summary>
    private bool TrySurvive(Survival survival, int host, Packet packet)
    {
        switch (packet.Kind)
        {
            case PacketKind.Exited or PacketKind.Killed:
                if (survival.OnEnded(packet) is { } fatal) Stop(fatal);
                return true;
            case PacketKind.HungUp:
                survival.OnHungUp(packet.Rank);
                return true;
            case PacketKind.Present:
                survival.OnPresent(host, packet.Number);
                return true;
            case PacketKind.HostLost:
                survival.OnHostLost(host, packet.Text);
                return true;
            case PacketKind.HostDone:
                survival.OnHostLost(host, "its agent ended its ranks");
                return true;
            default:
                return false;
        }
    }

    private void OnEnded(Packet end)
    {
        (int rank, RankFailure? failure) = (end.Rank, JobFolder.ParseFailure(end.Text));
        Verdict? verdict = _ended[rank] = end.Kind == PacketKind.Killed
            ? Verdict.OfSignal(rank, end.Number, failure)
            : Verdict.OfExit(rank, end.Number, failure, _pmi.IsJoined(rank));
        _failures.OnEnded(rank, failure);
        if (verdict is null || _verdict is not null) return;
        (_verdict, _failedAt) = (verdict, Environment.TickCount64);
        if (_pmi.HasEverJoined[rank]) _failures.SeekWitnessFor(rank);
    }

    private void Review()
    {
        if (_isStopping) return;
        _survival?.Review();
        _inquiry.Review();
        if (_survival?.HaveAllEnded ?? _ended.Count == _plan.Ranks.Count)
        {
            Stop(null);
        }
        else if (_verdict is not null)
        {
            bool awaitsBlamed = FirstCause()!.Blamed is { } blamed && !_ended.ContainsKey(blamed);
            bool isGraceOver = Environment.TickCount64 - _failedAt > (awaitsBlamed ? BlameMilliseconds : GraceMilliseconds);
            if (isGraceOver && !_failures.AwaitsWitness) Stop(null);
        }
        else if (_ended.Count > 0 && _pmi.IsBarrierOpen && _ended.Keys.First() is var absent)
        {
            Stop(Verdict.OfAbsence(absent, _pmi.HasEverJoined[absent]));
        }
        else if (!_hasTimedOut && Environment.TickCount64 >= _timesOutAt)
        {
            _hasTimedOut = true;
            var timedOut = new Verdict(null, $"the job did not end within {_plan.Timeout!.Value.TotalSeconds} seconds", TimedOut);
            _deadlocks.Report(afterwards: () => Stop(timedOut));
        }
        else if (!_hasTimedOut)
        {
            _deadlocks.Review();
        }
    }

    /// <summary>Follows the blame from the first failure that was seen to the rank that began it.</summary>
    private Verdict? FirstCause()
    {
        Verdict? verdict = _verdict;
        for (int steps = 0; verdict?.Blamed is { } blamed && steps < _ended.Count && _ended.TryGetValue(blamed, out Verdict? earlier); steps++)
        {
            verdict = earlier ?? new Verdict(blamed, $"exited early, with code 0, while rank {verdict.Rank} was waiting for it", verdict.ExitCode);
        }

        return verdict;
    }

    private void Stop(Verdict? verdict)
    {
        if (_isStopping) return;
        (_isStopping, _verdict) = (true, _verdict ?? verdict);
        _hosts.SendToAll(Packet.Stop(hasSucceeded: _verdict is null));
    }

    private void Say(string text) => Print(() => _errors.Say(text));

    private RankState StateOf(int rank) =>
        _survival?.StateOf(rank) is { } state ? state
        : _ended.ContainsKey(rank) ? RankState.Exited
        : _pmi.IsInBarrier(rank) ? RankState.Joining
        : !_pmi.HasEverJoined[rank] ? RankState.NotYetJoined
        : _pmi.IsJoined(rank) ? RankState.Joined : RankState.Left;
}
