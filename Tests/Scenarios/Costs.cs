using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Runtime.CompilerServices;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs that report what they use.</summary>
internal static class Costs
{
    /// <summary>Prints how often the waiting thread ran, its state, and how often a second the background thread went to sleep.</summary>
    public static void Idle(Communicator world)
    {
        world.Barrier();
        if (world.Rank == 1)
        {
            world.Send(world.Receive<int>(0), 0);
            return;
        }

        string waiter = $"/proc/{new DirectoryInfo("/proc/thread-self").LinkTarget}";
        string background = Directory.GetDirectories("/proc/self/task").Single(thread => NameOf(thread) == "Weft progress");
        new Thread(() =>
        {
            Thread.Sleep(3000);
            (long waiterBefore, long backgroundBefore, var clock) = (SleepsOf(waiter), SleepsOf(background), Stopwatch.StartNew());
            Thread.Sleep(3000);
            Console.WriteLine(
                $"{SleepsOf(waiter) - waiterBefore} {StatusOf(waiter, "State")[0]} {(SleepsOf(background) - backgroundBefore) / clock.Elapsed.TotalSeconds:F0}");
            world.Send(1, 1);
        }).Start();
        world.Receive<int>(1);
    }

    public static async Task Garbage(Communicator world)
    {
        byte[] small = new byte[64], large = new byte[100_000];
        var requests = new Request[2];
        int other = 1 - world.Rank;
        await Measure("blocking", () => Done(world.SendReceive<byte>(small, other, small, other).Bytes));
        await Measure("started", () =>
        {
            (requests[0], requests[1]) = (world.StartReceive(large, other), world.StartSend(small, other));
            Request.WaitAll(requests);
            return default;
        });
        await Measure("awaited", () => world.Rank == 0 ? Ask(world) : Answer(world));
        await Measure("large", () => Done(world.SendReceive<byte>(large, other, large, other).Bytes));
        View<byte> grid = View.Of(large, 1000, 100);
        using PreparedRequest send = world.PrepareSend(grid[.., ..1], other), receive = world.PrepareReceive(grid[.., ^1..], other);
        await Measure("views", () => Done(world.SendReceive(grid[.., ..40], other, grid[.., 60..], other).Bytes));
        await Measure("prepared", () =>
        {
            (requests[0], requests[1]) = (receive.Start(), send.Start());
            Request.WaitAll(requests);
            return default;
        });
        await Measure("collective", () => Done(world.Allreduce(1L, Op.Sum)));
        await Measure("awaited collective", () => world.AllreduceAsync<byte>(small, small, Op.Or));

        // The least over many short rounds, since the first ones fill the pools, and timers allocate a little.
        async Task Measure(string name, Func<ValueTask> step)
        {
            const int Steps = 100;
            long least = long.MaxValue;
            for (int round = 0; round < 50; round++)
            {
                long before = GC.GetTotalAllocatedBytes(precise: true);
                for (int i = 0; i < Steps; i++) await step();
                least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
            }

            least = world.Allreduce(least, Op.Max);
            if (world.Rank == 0) Console.WriteLine($"{name} {least / Steps}");
        }
    }

    public static void Memory(Communicator world)
    {
        Traffic.Meet(world);
        long most = world.Allreduce(Environment.WorkingSet, Op.Max);
        if (world.Rank == 0) Console.WriteLine(most >> 20);
    }

    public static void Listeners(Communicator world)
    {
        world.Barrier();
        HashSet<string?> own = [.. Directory.GetFileSystemEntries("/proc/self/fd").Select(path => new FileInfo(path).LinkTarget)];
        int[] ports = [.. from table in (string[])["tcp", "tcp6"]
                          where File.Exists($"/proc/net/{table}")
                          from line in File.ReadLines($"/proc/net/{table}")
                          let words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                          where words[3] == "0A" && own.Contains($"socket:[{words[9]}]")
                          select Convert.ToInt32(words[1].Split(':')[1], 16)];
        foreach (IPEndPoint listener in IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Where(listener => ports.Contains(listener.Port)))
        {
            Console.WriteLine(listener);
        }

        // A test may try the ports for as long as it keeps the input open.
        Console.In.ReadToEnd();
        world.Barrier();
    }

    /// <summary>Null for a thread that has ended since it was listed, as the JIT's does.</summary>
    private static string? NameOf(string thread)
    {
        try
        {
            return StatusOf(thread, "Name");
        }
        catch (IOException)
        {
            return null;
        }
    }

    private static string StatusOf(string thread, string field) =>
        File.ReadLines($"{thread}/status").First(
            line => line.StartsWith($"{field}:", StringComparison.Ordinal)).Split('\t')[1];

    private static long SleepsOf(string thread) => long.Parse(StatusOf(thread, "voluntary_ctxt_switches"));

    private static ValueTask Done(long _) => default;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private static async ValueTask Ask(Communicator world)
    {
        await world.SendAsync(1, 1);
        await world.ReceiveAsync<int>(1);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private static async ValueTask Answer(Communicator world) => await world.SendAsync(await world.ReceiveAsync<int>(0), 0);
}
