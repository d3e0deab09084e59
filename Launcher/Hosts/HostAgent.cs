using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Runs a job's ranks on this host: inside weftrun itself, or in the process that ssh started.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts until the process ends.")]
internal sealed class HostAgent(Action<Packet> report) : IHost
{
    private const int LookAgainMilliseconds = 20, StuckLookMilliseconds = 250;
    private static readonly TimeSpan TimeToDie = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<int, RankRelay> _ranks = new();
    private readonly BlockingCollection<Packet> _ordersForAll = [];
    private readonly ManualResetEventSlim _hasStarted = new();
    private volatile bool _isStopping, _hasNoGrace;
    private JobFolder? _folder;
    private FileStream? _ends;
    private IProcessGroup? _group;
    private PmiDoor? _door;
    private WaitCollector? _waits;
    private TraceFiles? _traces;

    public void Send(Packet packet)
    {
        switch (packet.Kind)
        {
            case PacketKind.Start:
                Background.Run("agent", () => Run(HostOrder.Decode(packet.Data)));
                break;
            case PacketKind.PmiReply:
                RankOnceStarted(packet.Rank)?.Pmi.Reply(packet.Text);
                break;
            case PacketKind.Input:
                RankOnceStarted(0)?.Feed(packet.Data);
                break;
            case PacketKind.EndOfInput:
                RankOnceStarted(0)?.EndInput();
                break;
            case PacketKind.RequestReports:
                Background.Run("reports", () => CollectReports(packet.Number));
                break;
            case PacketKind.RollCall:
                Background.Run("roll call", () => report(packet with { Kind = PacketKind.Present }));
                break;
            case PacketKind.AskTime:
                Background.TryRun("time", () => report(HostClock.Answer()));
                break;
            case PacketKind.Kill:
                _hasNoGrace = true;
                break;
            default:
                if (packet.Kind == PacketKind.Stop) _isStopping = true;
                _ordersForAll.Add(packet);
                break;
        }
    }

    private static IProcessGroup NewGroup(string folder, bool keepsGoing)
    {
        if (OperatingSystem.IsWindows()) return new WindowsProcessGroup();
        return Posix.IsUsed ? new LinuxProcessGroup(folder, removesRuntimeFiles: keepsGoing) : new UnixProcessGroup(folder);
    }

    private RankRelay? RankOnceStarted(int rank)
    {
        RankRelay? relay;
        while (!_ranks.TryGetValue(rank, out relay) && !_hasStarted.Wait(1))
        {
        }

        return relay ?? _ranks.GetValueOrDefault(rank);
    }

    private void Run(HostOrder order)
    {
        StartRanks(order);
        _hasStarted.Set();
        Packet packet;
        while ((packet = NextOrder()).Kind != PacketKind.Stop) Obey(packet);
        End(order.Grace, hasSucceeded: packet.Number == 0);
        report(new Packet(PacketKind.HostDone));
    }

    private Packet NextOrder()
    {
        Packet? packet;
        while (!_ordersForAll.TryTake(out packet, StuckLookMilliseconds)) _waits?.LookForStuckRanks();
        return packet;
    }

    private void StartRanks(HostOrder order)
    {
        string doing = "cannot start the job";
        try
        {
            using var reserve = new DescriptorReserve();
            reserve.Fill();
            _folder = new JobFolder(ScratchFolder.Create());
            _waits = new WaitCollector(_folder, _ranks, report);
            _group = NewGroup(_folder.Path, order.KeepsGoing);
            if (order.KeepsGoing) _ends = _folder.CreateEnds();
            _door = Posix.IsUsed ? new LocalPmiDoor() : new LoopbackPmiDoor();
            if (order.TraceEvents > 0) _traces = new TraceFiles(_folder, order);
            var environment = new RankEnvironment(order, _folder);
            for (int i = 0; i < order.Ranks.Count && !_isStopping; i++)
            {
                (int rank, int program) = order.Ranks[i];
                doing = $"cannot make room for the timeline of rank {rank}";
                _traces?.Create(rank);
                doing = $"cannot start rank {rank}, {order.Programs[program].Command[0]}";
                _ranks[rank] = StartRank(new PmiChannel(rank, order.Size, report), environment.For(i), order.KeepsGoing);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or OutOfMemoryException or System.ComponentModel.Win32Exception)
        {
            // .NET reports a thread that it has no descriptor for as a lack of memory.
            string cause = error is OutOfMemoryException ? "out of threads or descriptors; see 'ulimit -n' and 'ulimit -u'" : error.Message;
            report(new Packet(PacketKind.HostFailed, 0, LaunchException.NotFound, $"{doing}: {cause}"));
        }
    }

    private RankRelay StartRank(PmiChannel channel, ProcessStart start, bool keepsGoing)
    {
        _door!.Expect(channel, start.Environment);
        (ChildProcess process, DescriptorStream? inherited) = _group!.Start(start);
        if (inherited is not null) channel.ListenTo(inherited);
        return new RankRelay(channel, process, start.Command[0], _folder!, keepsGoing, report);
    }

    private void Obey(Packet packet)
    {
        switch (packet.Kind)
        {
            case PacketKind.Suspend:
                _group?.Suspend();
                report(new Packet(PacketKind.Suspended, 0, packet.Number));
                break;
            case PacketKind.Resume:
                _group?.Resume();
                break;
            case PacketKind.Announce:
                Announce(packet.Data);
                break;
            case PacketKind.Expel:
                _ranks.GetValueOrDefault(packet.Rank)?.Kill();
                break;
            case PacketKind.Notify when _group?.Notify(packet.Number) < _ranks.Values.Count(rank => !rank.HasExited):
                report(new Packet(PacketKind.Notice, 0, 0, $"ranks that have no handler for {Signals.NameOf(packet.Number)} were not sent it, since it would have killed them"));
                break;
        }
    }

    private void Announce(byte[] end)
    {
        try
        {
            _ends?.Write([.. end, (byte)'\n']);
        }
        catch (IOException error)
        {
            report(new Packet(PacketKind.HostFailed, 0, 1, $"cannot tell its ranks who has died: {error.Message}"));
        }
    }

    private void End(TimeSpan grace, bool hasSucceeded)
    {
        if (_group is not null && !hasSucceeded)
        {
            _group.Terminate();
            GiveGrace(_group, Environment.TickCount64 + (long)grace.TotalMilliseconds);
        }

        _group?.Dispose();
        _door?.Dispose();
        _ends?.Dispose();
        long deadline = Environment.TickCount64 + (long)TimeToDie.TotalMilliseconds;
        foreach (RankRelay rank in _ranks.Values) rank.AwaitExit(TimeSpan.FromMilliseconds(Math.Max(deadline - Environment.TickCount64, 0)));
        foreach (RankRelay rank in _ranks.Values) rank.Drain();
        foreach ((int rank, RankRelay relay) in _ranks) _traces?.Send(rank, relay.ExitedAt, report);
        _folder?.Remove();
    }

    // A script that wraps the program dies at once, while the program may still be saving.
    private void GiveGrace(IProcessGroup group, long deadline)
    {
        while (!_hasNoGrace && Environment.TickCount64 < deadline && (_ranks.Values.Any(rank => !rank.HasExited) || group.HasMembers))
        {
            if (_ordersForAll.TryTake(out Packet? packet, LookAgainMilliseconds)) Obey(packet);
        }
    }

    private void CollectReports(int round)
    {
        _hasStarted.Wait();
        _waits?.Collect(round);
    }
}
