using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Runs a job's ranks on this host: inside weftrun itself, or in the process that ssh started.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts until the process ends.")]
internal sealed class HostAgent(Action<Packet> report) : IHost
{
    private static readonly TimeSpan TimeToEnd = TimeSpan.FromSeconds(1), TimeToReport = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<int, RankRelay> _ranks = new();
    private readonly ManualResetEventSlim _isStopping = new(), _hasStarted = new();
    private JobFolder? _folder;

    public void Send(Packet packet)
    {
        switch (packet.Kind)
        {
            case PacketKind.Start:
                Background.Run("agent", () => Run(HostOrder.Decode(packet.Data)));
                break;
            case PacketKind.PmiReply:
                RankOnceStarted(packet.Rank)?.Reply(packet.Text);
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
            case PacketKind.Stop:
                _isStopping.Set();
                break;
        }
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
        string doing = $"cannot make a folder in {Path.GetTempPath()}";
        IProcessGroup? group = null;
        try
        {
            _folder = new JobFolder(Directory.CreateTempSubdirectory("weft-").FullName);
            doing = "cannot start the job";
            group = Posix.IsUsed ? new LinuxProcessGroup(_folder.Path) : new PortableProcessGroup();
            var environment = new RankEnvironment(order, _folder);
            for (int i = 0; i < order.Ranks.Count && !_isStopping.IsSet; i++)
            {
                (int rank, int program) = order.Ranks[i];
                doing = $"cannot start rank {rank}, {order.Programs[program].Command[0]}";
                _ranks[rank] = new RankRelay(rank, group.Start(environment.For(i)), _folder, report);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or OutOfMemoryException)
        {
            // .NET reports a thread that it has no descriptor for as a lack of memory.
            report(new Packet(PacketKind.HostFailed, 0, LaunchException.NotFound, $"{doing}: {(error is OutOfMemoryException ? "out of threads or descriptors; see 'ulimit -n' and 'ulimit -u'" : error.Message)}"));
        }

        _hasStarted.Set();
        _isStopping.Wait();
        End(group);
        report(new Packet(PacketKind.HostDone));
    }

    private void End(IProcessGroup? group)
    {
        if (!AwaitExits(TimeSpan.Zero)) group?.Terminate();
        AwaitExits(TimeToEnd);
        group?.Dispose();
        AwaitExits(TimeToEnd);
        foreach (RankRelay rank in _ranks.Values) rank.Drain();
        _folder?.Remove();
    }

    private bool AwaitExits(TimeSpan patience)
    {
        long deadline = Environment.TickCount64 + (long)patience.TotalMilliseconds;
        foreach (RankRelay rank in _ranks.Values)
        {
            if (!rank.AwaitExit(TimeSpan.FromMilliseconds(Math.Max(deadline - Environment.TickCount64, 0))) && !rank.HasExited) return false;
        }

        return true;
    }

    private void CollectReports(int round)
    {
        _hasStarted.Wait();
        _folder?.RequestReports(round);
        long deadline = Environment.TickCount64 + (long)TimeToReport.TotalMilliseconds + (10 * _ranks.Count);
        foreach ((int rank, RankRelay relay) in _ranks)
        {
            string? text;
            while ((text = _folder!.ReadReport(round, rank)) is null && !relay.HasExited && Environment.TickCount64 < deadline) Thread.Sleep(20);
            report(new Packet(PacketKind.Report, rank, round, text ?? ""));
        }
    }
}
