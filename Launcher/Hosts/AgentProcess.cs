using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Launcher;

/// <summary>The far end of ssh: connects an agent to standard input and output, and ends its ranks when weftrun goes.</summary>
internal static class AgentProcess
{
    // After a rank has failed the order to stop is moments away, unless the link to weftrun is what failed.
    private static readonly TimeSpan TimeToHearOfFailure = TimeSpan.FromSeconds(10);

    public static int Run()
    {
        using var done = new ManualResetEventSlim();
        var writer = new BinaryWriter(new BufferedStream(DescriptorStream.Standard(1)));
        writer.Write(Encoding.ASCII.GetBytes($"\n{RemoteHost.Greeting}\n"));
        writer.Flush();
        var reader = new BinaryReader(new BufferedStream(DescriptorStream.Standard(0)));
        if (Packet.Read(reader) is not { Kind: PacketKind.Start } start) return 1;

        HostAgent? agent = null;
        using var abandoned = new Timer(_ => agent!.Send(Packet.Stop()));
        agent = new HostAgent(packet =>
        {
            if (packet is { Kind: PacketKind.Exited or PacketKind.Killed, Number: not 0 } && !done.IsSet) abandoned.Change(TimeToHearOfFailure, Timeout.InfiniteTimeSpan);
            lock (writer) packet.TryWrite(writer);
            if (packet.Kind == PacketKind.HostDone) done.Set();
        });
        // A batch system signals every process of a job, and the ranks must still get their time.
        Signals.On(PosixSignal.SIGTERM, () => agent.Send(Packet.Stop()));
        agent.Send(start);
        Background.Run("orders", () =>
        {
            while (Packet.Read(reader) is { } packet) agent.Send(packet);
            agent.Send(Packet.Stop());
        });
        done.Wait();
        return 0;
    }
}
