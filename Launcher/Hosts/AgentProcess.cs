using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Launcher;

/// <summary>The far end of ssh: connects an agent to standard input and output, and ends its ranks when weftrun goes.</summary>
internal static class AgentProcess
{
    // After a rank has failed the order to stop is moments away, unless the link to weftrun is what failed.
    private static readonly TimeSpan TimeToHearOfFailure = TimeSpan.FromSeconds(10), TimeToClearUp = TimeSpan.FromSeconds(3);

    public static int Run()
    {
        var done = new TaskCompletionSource();
        var writer = new BinaryWriter(new BufferedStream(DescriptorStream.Standard(1)));
        writer.Write(Encoding.ASCII.GetBytes($"\n{RemoteHost.Greeting}\n"));
        writer.Flush();
        var reader = new BinaryReader(new BufferedStream(DescriptorStream.Standard(0)));
        if (Packet.Read(reader) is not { Kind: PacketKind.Start } start) return 1;

        HostOrder order = HostOrder.Decode(start.Data);
        HostAgent? agent = null;
        using var abandoned = new Timer(_ => agent!.Send(Packet.Stop()));
        agent = new HostAgent(packet =>
        {
            bool endsJob = !order.KeepsGoing && packet is { Kind: PacketKind.Exited or PacketKind.Killed, Number: not 0 };
            if (endsJob && !done.Task.IsCompleted) abandoned.Change(TimeToHearOfFailure, Timeout.InfiniteTimeSpan);
            TrySend(packet);
            if (packet.Kind == PacketKind.HostDone) done.TrySetResult();
        });
        // A batch system signals every process of a job, and the ranks must still get their time.
        Signals.On(PosixSignal.SIGTERM, () => agent.Send(Packet.Stop()));
        agent.Send(start);
        var heartbeat = new Heartbeat();
        if (order.KeepsGoing) heartbeat.Start(TrySend, Heartbeat.LimitFor(order.LinkTimeout), Withdraw);
        Background.Run("orders", () =>
        {
            PassOrders(reader, agent, heartbeat);
            if (order.KeepsGoing) Withdraw();
            else agent.Send(Packet.Stop());
        });
        done.Task.Wait();
        return 0;

        bool TrySend(Packet packet)
        {
            lock (writer) return packet.TryWrite(writer);
        }

        // The rest of the job takes these ranks for dead, so they get no grace.
        void Withdraw()
        {
            agent.Send(new Packet(PacketKind.Kill));
            agent.Send(Packet.Stop());
            // The agent may be stuck in a write that nobody reads. What it leaves undone, its janitor does.
            Thread.Sleep(TimeToClearUp);
            done.TrySetResult();
        }
    }

    private static void PassOrders(BinaryReader reader, HostAgent agent, Heartbeat heartbeat)
    {
        while (Packet.Read(reader) is { } packet)
        {
            heartbeat.OnHeard();
            if (packet.Kind is PacketKind.Suspend or PacketKind.Resume) heartbeat.IsExcused = packet.Kind == PacketKind.Suspend;
            if (packet.Kind != PacketKind.Heartbeat) agent.Send(packet);
        }
    }
}
