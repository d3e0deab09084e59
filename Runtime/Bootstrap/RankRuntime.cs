using Microsoft.Extensions.Logging;
using Weft.Launch;
using Weft.Runtime.Bootstrap.Reports;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows;
using Weft.Runtime.Words;
using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Bootstrap;

/// <summary>Puts one rank together when it joins the job, and takes it apart when it leaves. Several may share a process.</summary>
internal sealed class RankRuntime
{
    private readonly IBootstrap _bootstrap;
    private readonly PeerDirectory _directory;
    private readonly Doorbell _doorbell;
    private readonly DeskPool? _desks;
    private readonly ProgressThread _progress;
    private readonly WaitReporter? _reporter;
    private readonly EndWatch? _endWatch;
    private readonly TaskCompletionSource _gone = new();
    private int _hasLeft;
    private bool _waitsForAll;

    public RankRuntime(IBootstrap bootstrap, Settings settings)
    {
        (_bootstrap, Rank, _waitsForAll) = (bootstrap, bootstrap.Rank, settings.WaitsForAll);
        ILogger logger = settings.CreateLogger();
        try
        {
            _doorbell = Doorbell.Create();
            _directory = new PeerDirectory(bootstrap, settings);
            var setup = new TransportSetup(bootstrap, settings, _directory, _doorbell, logger);
            Local = setup.Run(TraceSetup.TryOpen(bootstrap), reason => Die(logger, reason));
        }
        catch (Exception error)
        {
            ReleaseResources();
            if (error is not (IOException or UnauthorizedAccessException or System.ComponentModel.Win32Exception)) throw;
            throw new MpiException($"rank {Rank}: cannot start: {error.Message}", error);
        }

        // A slot has no room for the name of a type.
        _desks = Local.Transports is [SharedMemoryTransport onHost, ..] && !settings.Check ? new DeskPool(onHost) : null;
        World = new Communicator(CreateWorld(), settings.Serializer);
        var self = new Channel(Local, RankSet.Of([Rank]), 0, new ContextIds(Local.NewContext()), vni: 0);
        Self = new Communicator(new CommunicatorCore(self, _desks) { IsPermanent = true }, settings.Serializer);
        _reporter = bootstrap is PmiClient && JobFolder.OfThisJob is { } folder ? new WaitReporter(Local, folder) : null;
        if (bootstrap is PmiClient { Ends: not null } launcher) _endWatch = new EndWatch(launcher, Local.Casualties, settings.LinkTimeout, reason => Die(logger, reason));
        Meters.Add(Local);
        if (Local.Timeline is { } timeline) TraceSetup.Start(timeline);
        _progress = new ProgressThread(Local.Vnis, _doorbell, Local.Placement.IsOnOneHost ? Local.Size : 1, OnSweep);
        _endWatch?.Start();
        if (logger.IsEnabled(LogLevel.Information)) LogStart(settings);
    }

    public int Rank { get; }

    public IBootstrap Bootstrap => _bootstrap;

    public LocalRank Local { get; }

    public Communicator World { get; }

    public Communicator Self { get; }

    public bool HasPostponedLeaving { get; private set; }

    public void OnRankFailed(int rank, string reason)
    {
        foreach (Vni vni in Local.Vnis) vni.Watch.OnRankFailed(rank, reason);
        Local.Casualties.Declare(rank, reason);
    }

    /// <summary>For a rank whose program has come to its end.</summary>
    public void Finish()
    {
        if (Interlocked.Exchange(ref _waitsForAll, false) && Volatile.Read(ref _hasLeft) == 0) Farewell.WaitForAll(Local);
        Leave(hasFailed: false);
    }

    /// <summary>A second caller waits for the first.</summary>
    public void Leave(bool hasFailed)
    {
        if (Interlocked.Exchange(ref _hasLeft, 1) == 0) Depart(hasFailed);
        else Interrupts.Retry(_gone.Task, static gone => gone.Wait());
    }

    /// <summary>For a rank that an exception passes through. On false it goes on in the background.</summary>
    public bool TryLeaveWithin(TimeSpan patience)
    {
        // Under --keep-going the exception first gets time to kill the rank, so that the others see a death and no goodbye.
        bool postpones = _endWatch is not null && !HasPostponedLeaving;
        HasPostponedLeaving |= postpones;
        new Thread(() =>
        {
            if (postpones) Thread.Sleep(patience);
            Leave(hasFailed: false);
        })
        { IsBackground = true, Name = "Weft departure" }.UnsafeStart();
        if (postpones) return false;
        Interrupts.Retry(_gone.Task, gone => gone.Wait(patience));
        return _gone.Task.IsCompleted;
    }

    public void Abort(int exitCode)
    {
        _hasLeft = 1;
        _gone.TrySetResult();
        _bootstrap.Abort(exitCode);
    }

    /// <summary>Ends the job for an error that has been printed.</summary>
    public void Fail(RankFailure failure, int exitCode)
    {
        if (_reporter is null || _bootstrap is PmiClient { Ends.SeesFolder: false }) Abort(exitCode);

        // weftrun ends the job for this too, and then gives the reason in its last line.
        Exit(failure with { Kind = FailureKind.Fatal }, exitCode);
    }

    private static void DisposeWindows(Vni vni, bool hasFailed)
    {
        List<WindowCore> open = [];
        vni.Call(() => open.AddRange(WindowTable.Find(vni)?.All.Where(window => window.IsOpen) ?? []));
        foreach (WindowCore window in open) window.Dispose(hasFailed);
    }

    private CommunicatorCore CreateWorld()
    {
        var world = new Channel(Local, RankSet.All(Local.Size), Rank, new ContextIds(Local.NewContext()), vni: 0);
        bool hasSlots = Local.Placement.IsOnOneHost && SlotCollectives.Suit(Local.Size) && _bootstrap.EarlyDeaths is [] && _desks?.Lease(world.Context) == 0;
        return new CommunicatorCore(world, _desks, hasSlots ? new CollectiveEngine(world, _desks) : null) { IsPermanent = true };
    }

    private void Depart(bool hasFailed)
    {
        try
        {
            DeliverAndRelease(hasFailed);
        }
        finally
        {
            _gone.TrySetResult();
        }
    }

    private void DeliverAndRelease(bool hasFailed)
    {
        foreach (Vni vni in Local.Vnis)
        {
            if (vni.Handlers.Length > 0) DisposeWindows(vni, hasFailed);
        }

        Local.Mistakes.Ledger.Freeze();
        var departures = new PendingOperation[Local.Vnis.Length];
        for (int i = 0; i < departures.Length; i++) departures[i] = new Departure(Local.Vnis[i], hasFailed).Start();
        foreach (PendingOperation departure in departures) departure.BlockThread();
        Local.Timeline?.OnLeft();
        _endWatch?.Stop();
        _progress.Stop();
        _reporter?.Stop();

        int unreceived = 0;
        foreach (Vni vni in Local.Vnis) unreceived += vni.Inbox.UnexpectedMessages;
        Meters.Remove(Local);
        Local.Logger.Left(Rank, unreceived);
        ReleaseResources();
        _bootstrap.Dispose();
    }

    private void OnSweep()
    {
        Meters.Publish();
        // The first sweep may come before the constructor has ended.
        _reporter?.OnSweep(_progress?.TransferSteps ?? 0);
    }

    /// <summary>Ends the job, or under --keep-going only this rank.</summary>
    private void Die(ILogger logger, string reason)
    {
        logger.CannotContinue(Rank, reason);
        if (_bootstrap is PmiClient { Ends: not null }) Exit(new RankFailure(reason, null), 1);
        else Fail(new RankFailure(reason, null), 1);
    }

    private void Exit(RankFailure failure, int exitCode)
    {
        JobFolder.OfThisJob?.WriteFailure(Rank, failure);
        _hasLeft = 1;
        _gone.TrySetResult();
        Environment.Exit(exitCode);
    }

    private void LogStart(Settings settings)
    {
        string transports = string.Join(" and ", Local.Transports.Select(transport => transport.Name).DefaultIfEmpty("no transport"));
        Local.Logger.Joined(Rank, Local.Size, transports, settings.ThreadModel, Local.Vnis.Length);
    }

    // Also after a start that failed halfway.
    private void ReleaseResources()
    {
        _desks?.Close();
        foreach (ITransport transport in Local?.Transports ?? []) transport.Dispose();
        _directory?.Leave();
        _doorbell?.Dispose();
    }
}
