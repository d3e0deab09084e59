using System.Diagnostics;
using System.Globalization;

namespace Weft.Tests.Scenarios;

/// <summary>Ranks under --keep-going. Each argument is one rank's part, and the ranks beyond them survive.</summary>
/// <remarks>Survivors wait until they know of as many deaths as the first argument says, shrink, and print who is left.</remarks>
internal static class Outliving
{
    public static int Run(string[] arguments)
    {
        try
        {
            return Play(arguments);
        }
        catch (TimeoutException)
        {
            return 5;
        }
    }

    private static int Play(string[] arguments)
    {
        int rank = int.Parse(Environment.GetEnvironmentVariable("PMI_RANK")!, CultureInfo.InvariantCulture);
        string part = arguments.ElementAtOrDefault(rank + 1) ?? "survive";
        if (part == "no-init") return 0;
        if (part == "kill-before-init") Kill();
        if (part.StartsWith("kill-in-init-", StringComparison.Ordinal)) DieInInit(barriers: part[^1] - '0');

        using var mpi = Mpi.Init();
        Communicator world = mpi.World;
        if (part == "talk") Talk(world);
        else Traffic.Announce(world);
        Misbehave(mpi, part);
        while (world.FailedRanks.Count < int.Parse(arguments[0], CultureInfo.InvariantCulture)) Thread.Sleep(5);
        if (part == "unrecovered") world.Receive<int>(world.FailedRanks[0]);
        if (part == "abort") mpi.Abort(9);
        if (part == "deadlock") Deadlock(world);

        using Communicator rest = world.Shrink();
        int members = rest.Allreduce(1 << rank, Op.Sum);
        if (rest.Rank == 0)
        {
            Console.WriteLine(
                $"left: {string.Join(' ', Enumerable.Range(0, world.Size).Where(member => (members & (1 << member)) != 0))}");
        }

        if (part == "catch-and-return-5") throw new TimeoutException();
        return part == "return-5" ? 5 : 0;
    }

    private static void Kill() => Process.GetCurrentProcess().Kill();

    private static void Misbehave(Mpi mpi, string part)
    {
        switch (part)
        {
            case "kill-with-child":
                Console.WriteLine($"child {Process.Start("sleep", "600").Id}");
                Kill();
                break;
            case "kill":
                Kill();
                break;
            case "throw":
                throw new FormatException("the input\nis bad");
            case "exit-3":
                Environment.Exit(3);
                break;
            case "sleep":
                Thread.Sleep(Timeout.Infinite);
                break;
            case "leave":
                mpi.Dispose();
                Environment.Exit(0);
                break;
        }
    }

    private static void Deadlock(Communicator world)
    {
        int other = Enumerable.Range(0, world.Size).Except(world.FailedRanks).First(member => member != world.Rank);
        Request never = world.StartReceive(new int[1], other);
        Console.WriteLine("stuck");
        never.Wait();
    }

    /// <summary>Keeps a link to every rank in use, until one breaks.</summary>
    private static void Talk(Communicator world)
    {
        int[] others = [.. Enumerable.Range(0, world.Size).Where(other => other != world.Rank)];
        try
        {
            for (int round = 0; ; round++)
            {
                foreach (int other in others) world.Send(round, other);
                foreach (int other in others) world.Receive<int>(other);
                if (round == 0) Traffic.Announce(world);
                Thread.Sleep(20);
            }
        }
        catch (Exception error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            world.Revoke();
        }
    }

    /// <summary>Starts as a rank would, through a stand-in for weftrun that lets it pass only so many barriers.</summary>
    private static void DieInInit(int barriers)
    {
        var listener = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0);
        listener.Start();
        int descriptor = int.Parse(Environment.GetEnvironmentVariable("PMI_FD")!, CultureInfo.InvariantCulture);
        var launcher = new FileStream(
            new Microsoft.Win32.SafeHandles.SafeFileHandle(descriptor, ownsHandle: false),
            FileAccess.ReadWrite,
            bufferSize: 0);
        foreach (string name in (string[])["PMI_FD", "WEFT_PMI"]) Environment.SetEnvironmentVariable(name, null);
        Environment.SetEnvironmentVariable("PMI_PORT", $"{listener.LocalEndpoint}");
        Environment.SetEnvironmentVariable("PMI_ID", "0");
        new Thread(() =>
        {
            Stream own = listener.AcceptTcpClient().GetStream();
            (StreamReader requests, StreamReader replies) = (new(own), new(launcher));
            requests.ReadLine();
            Write(own, $"cmd=initack\ncmd=set size={Environment.GetEnvironmentVariable("PMI_SIZE")}\ncmd=set rank={Environment.GetEnvironmentVariable("PMI_RANK")}\ncmd=set debug=0");
            while (requests.ReadLine() is { } request)
            {
                if (request == "cmd=barrier_in" && barriers-- == 0) Kill();
                Write(launcher, request);
                Write(own, replies.ReadLine()!);
            }
        }).Start();
    }

    private static void Write(Stream stream, string line) => stream.Write(System.Text.Encoding.ASCII.GetBytes(line + "\n"));
}
