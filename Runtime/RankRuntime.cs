using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Weft.Launch;
using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime;

/// <summary>Everything that one rank owns, from joining the job to leaving it. Several may share a process.</summary>
internal sealed class RankRuntime
{
    private readonly IBootstrap _bootstrap;
    private readonly ProgressThread _progress;
    private readonly WaitReporter? _reporter;
    private ConcurrentDictionary<WindowCore, bool>? _windows;
    private int _lastContext, _lastVni, _hasLeft;

    public RankRuntime(IBootstrap bootstrap, Settings settings)
    {
        (_bootstrap, Settings, Rank, Size) = (bootstrap, settings, bootstrap.Rank, bootstrap.Size);
        Logger = settings.CreateLogger();
        try
        {
            Doorbell = Doorbell.Create();
            Directory = new PeerDirectory(bootstrap, settings);
            TransportFactory.Create(Transports, new TransportContext(Rank, Size, settings.Vnis, Directory.IsOnOneHost, Doorbell, Directory.CardOf), settings, EndJob);
            Func<IGuarded, Guard> createGuard = GuardFactory.For(settings.ThreadModel, settings.Lock);
            Vnis = new Vni[settings.Vnis];
            for (int i = 0; i < Vnis.Length; i++) Vnis[i] = new Vni(this, i, createGuard);
            Directory.Exchange(Transports);
        }
        catch (Exception error)
        {
            ReleaseResources();
            if (error is IOException or UnauthorizedAccessException or System.ComponentModel.Win32Exception) throw new MpiException($"rank {Rank}: cannot start: {error.Message}", error);
            throw;
        }

        Desks = Transports is [SharedMemoryTransport onHost, ..] ? new DeskPool(onHost) : null;
        var world = new Channel(this, RankSet.All(Size), Rank, new ContextIds(NewContext()), vni: 0);
        bool hasSlots = Directory.IsOnOneHost && SlotCollectives.Suit(Size) && Desks?.Lease(world.Context) == 0;
        World = new Communicator(world, collectives: hasSlots ? Collectives.WithSlots(world, desks: null) : null);
        Self = new Communicator(new Channel(this, RankSet.Of([Rank]), 0, new ContextIds(NewContext()), vni: 0));
        _reporter = bootstrap is PmiClient && JobFolder.OfThisJob is { } folder ? new WaitReporter(this, folder) : null;
        Meters.Add(this);
        _progress = new ProgressThread(Vnis, Doorbell, Directory.IsOnOneHost ? Size : 1, OnSweep);
        if (Logger.IsEnabled(LogLevel.Information)) LogStart();
    }

    public int Rank { get; }

    public int Size { get; }

    public Settings Settings { get; }

    public ILogger Logger { get; }

    public Doorbell Doorbell { get; }

    public PeerDirectory Directory { get; }

    public List<ITransport> Transports { get; } = [];

    public Vni[] Vnis { get; }

    /// <summary>Null without shared memory.</summary>
    public DeskPool? Desks { get; }

    public Communicator World { get; }

    public Communicator Self { get; }

    /// <summary>The windows that the program has yet to dispose of.</summary>
    public ConcurrentDictionary<WindowCore, bool> Windows => LazyInitializer.EnsureInitialized(ref _windows, static () => new());

    /// <summary>A context that this rank has never received on. Each rank picks its own, so no agreement is needed.</summary>
    public int NewContext()
    {
        int context = Interlocked.Add(ref _lastContext, MatchKey.ContextStep);
        return context > 0 ? context : throw new MpiException($"rank {Rank}: has made more than {int.MaxValue / MatchKey.ContextStep} communicators");
    }

    /// <summary>New communicators take the VNIs in turn.</summary>
    public int NextVni() => (int)((uint)Interlocked.Increment(ref _lastVni) % Vnis.Length);

    /// <summary>Polls the VNIs that no caller attends to, so that a wait on one does not leave the others to the slower doorbell.</summary>
    public int PollUnattended(Vni except)
    {
        int work = 0;
        foreach (Vni vni in Vnis)
        {
            if (vni != except && vni.Duty.IsUnattended) work += vni.Guard.PollInPassing();
        }

        return work;
    }

    public void OnRankFailed(int rank, string reason)
    {
        foreach (Vni vni in Vnis) vni.Watch.OnRankFailed(rank, reason);
    }

    public void Leave(bool hasFailed)
    {
        if (Interlocked.Exchange(ref _hasLeft, 1) != 0) return;
        foreach (WindowCore window in _windows?.Keys ?? []) window.Dispose(hasFailed);
        var departures = new Operation[Vnis.Length];
        int unreceived = 0;
        for (int i = 0; i < Vnis.Length; i++) departures[i] = Departure.Begin(Vnis[i], hasFailed);
        foreach (Operation departure in departures) departure.WaitAndFinish();
        _progress.Stop();
        foreach (Vni vni in Vnis) unreceived += vni.Inbox.UnexpectedMessages;
        Meters.Remove(this);
        Logger.Left(Rank, unreceived);
        ReleaseResources();
        _bootstrap.Dispose();
    }

    public void Abort(int exitCode)
    {
        _hasLeft = 1;
        _bootstrap.Abort(exitCode);
    }

    private void OnSweep()
    {
        Meters.Publish();
        _reporter?.OnSweep();
    }

    private void EndJob(string reason)
    {
        Logger.CannotContinue(Rank, reason);
        Abort(1);
    }

    private void LogStart()
    {
        string transports = string.Join(" and ", Transports.Select(transport => transport.Name).DefaultIfEmpty("no transport"));
        Logger.Joined(Rank, Size, transports, Settings.ThreadModel, Vnis.Length);
    }

    private void ReleaseResources()
    {
        Desks?.Close();
        foreach (ITransport transport in Transports) transport.Dispose();
        Directory?.Leave();
        Doorbell?.Dispose();
    }
}
