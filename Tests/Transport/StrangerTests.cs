using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Weft.Runtime.Bootstrap;
using Weft.Transport;
using Weft.Transport.Tcp;

namespace Weft.Tests.Transport;

public sealed class StrangerTests
{
    [Test]
    public void GarbageSilenceAndAbsurdFramesAreDroppedAndTheJobGoesOn()
    {
        using Command job = Command.StartScenario("-n 2 --transport tcp", "listeners");
        Threads.Until(() => job.Output.Count(letter => letter == '\n') == 2, "both listeners");
        byte[][] greetings =
        [
            [],
            Data.Bytes(Handshake.HelloBytes),
            [0xFF, 0xFF, 0xFF, 1, .. new byte[1000]],
            Handshake.Hello(new byte[32], Handshake.Challenge(), 0, 0),
            "GET / HTTP/1.0\n\n"u8.ToArray(),
        ];
        Socket[] strangers =
        [
            .. from listener in job.Output.Split('\n')[..2]
               from stranger in Enumerable.Range(0, 200)
               select Greet(IPEndPoint.Parse(listener), greetings[stranger % greetings.Length]),
        ];
        foreach (Socket stranger in strangers)
        {
            using (stranger)
            {
                Assert.That(
                    ReadUntilClosed(stranger).Skip(Handshake.ChallengeBytes),
                    Is.All.Zero,
                    "a stranger learns nothing");
            }
        }

        job.Finish().Succeeds();
    }

    [Test]
    public void TheSecretIsInNoLogAndSharedMemoryIsPrivate()
    {
        using var log = new RecordedLog(LogLevel.Trace);
        string secret = "";
        Mpi.RunLocal(2, Meet, new MpiOptions { Transport = TransportKind.Tcp, LoggerFactory = log });
        Assert.That(string.Join('\n', log.All), Does.Contain("over tcp").And.Not.Contain(secret).IgnoreCase);
        Setup.Default.Run(2, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1);
            foreach (string name in (string[])[window.Core.Memory.Name, world.Channel.Local.Context.CardOf(world.Rank).Require("shm")])
            {
                Assert.That(Command.Run("stat", "-Lc", "%a", name.Split(' ')[0]).Output, Is.EqualTo("600\n"));
            }
        });

        void Meet(Communicator world)
        {
            world.Barrier();
            secret = Convert.ToHexString(TcpListing.ReadFrom(world.Channel.Local.Context.CardOf(0)).Secret);
        }
    }

    [Test]
    public void WindowKeysAreNotGuessable() => Setup.Transports.ElementAt(2).Run(2, world =>
    {
        long[] keys = [.. Enumerable.Range(0, 4).SelectMany(_ => world.AllocateWindow<int>(1).Core.Members).Select(member => member.Data.Key).Order()];
        Assert.That(keys.Zip(keys.Skip(1), (lower, higher) => (ulong)(higher - lower)), Is.All.GreaterThan(1 << 20));
    });

    [Test]
    public void RanksOfDifferentWireVersionsRefuseEachOther()
    {
        var job = new LocalJob(2);
        var newer = new Card { ["wire"] = $"{Weft.Transport.TransportContext.WireVersion + 1}" };
        Threads.Run(2, rank =>
        {
            if (rank == 1) job.Member(1).Publish(0, newer.Encode());
            else Assert.That(() => new RankRuntime(job.Member(0), Setup.Tcp.Settings), Throws.TypeOf<MpiException>().With.Message.Match("wire version of Weft is .* here but .* on rank 1"));
        });
    }

    private static Socket Greet(IPEndPoint listener, byte[] greeting)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { ReceiveTimeout = (int)Threads.Patience.TotalMilliseconds };
        socket.Connect(listener);
        socket.Send(greeting, SocketFlags.None, out _);
        return socket;
    }

    private static byte[] ReadUntilClosed(Socket socket)
    {
        (byte[] answer, int total, SocketError error) = (new byte[256], 0, default);
        for (int count; (count = socket.Receive(answer.AsSpan(total), SocketFlags.None, out error)) > 0;) total += count;
        Assert.That(error, Is.AnyOf(SocketError.Success, SocketError.ConnectionReset));
        return answer[..total];
    }
}
