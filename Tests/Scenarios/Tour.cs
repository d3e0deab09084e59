using static Weft.Tests.Scenarios.Traffic;

namespace Weft.Tests.Scenarios;

/// <summary>A short contract, for platforms on which the test runner cannot run: a little of everything.</summary>
internal static class Tour
{
    public static async Task Run(Communicator world)
    {
        Meet(world);
        await Messages(world);
        await Collectives(world);
        foreach (PassiveSync sync in Enum.GetValues<PassiveSync>()) Windows(world, sync);
        ThreadsAndFibers(world);
        Objects(world);
        Grids.TradeAndSave(world);
        world.Barrier();
        if (world.Rank == 0) Console.WriteLine("the tour is complete");
    }

    private static int Next(Communicator world) => (world.Rank + 1) % world.Size;

    private static int Previous(Communicator world) => (world.Rank + world.Size - 1) % world.Size;

    private static byte[] Pattern(int length, int seed)
    {
        byte[] bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    private static async Task Messages(Communicator world)
    {
        using Communicator exact = world.Duplicate(CommunicatorHints.NoWildcards);
        foreach (int length in (int[])[0, 1, 15, 17, 63, 65, 1000, 4096, 32_769, 65_537, 1_000_003])
        {
            byte[] early = new byte[length], late = new byte[length + 1];
            Request posted = exact.StartReceive(early, Previous(world), 1);
            Request unexpected = world.StartSend(Pattern(length, world.Rank), Next(world), 2);
            world.Barrier();
            exact.Send<byte>(Pattern(length, world.Rank), Next(world), 1);
            Status status = await world.ReceiveAsync<byte>(late, Communicator.AnySource, 2);
            Request.WaitAll([posted, unexpected]);
            byte[] expected = Pattern(length, Previous(world));
            Check(
                status.Bytes == length && early.SequenceEqual(expected) && late.SequenceEqual([.. expected, (byte)0]),
                $"a message of {length} bytes is wrong");
        }
    }

    private static async Task Collectives(Communicator world)
    {
        int total = world.Size * (world.Size - 1) / 2;
        double[] values = [.. Enumerable.Range(0, 30_011).Select(index => (double)index + world.Rank)];
        world.Allreduce<double>(values, values, Op.Sum);
        Check(values.Index().All(entry => entry.Item == (entry.Index * world.Size) + total), "wrong sums");
        Check(await world.AllreduceAsync(world.Rank, Op.Max) == world.Size - 1, "wrong maximum");
        Check(world.Allgather(world.Rank).SequenceEqual(Enumerable.Range(0, world.Size)), "wrong allgather");
        Check(world.Scan(1, Op.Sum) == world.Rank + 1, "wrong scan");
        using Communicator half = world.Split(world.Rank % 2)!;
        Check(half.Broadcast(world.Rank, 0) == world.Rank % 2, "wrong broadcast after a split");
    }

    private static void Windows(Communicator world, PassiveSync sync)
    {
        const int Count = 20_000;
        using Window<long> window = world.AllocateWindow<long>(Count + 1, sync);
        long[] written = [.. Enumerable.Range(0, Count).Select(index => (long)index * (world.Rank + 1))], read = new long[Count];
        using (window.Lock(Next(world), LockKind.Exclusive)) window.Put(written, Next(world), 1);
        using (window.Lock(0, LockKind.Shared)) window.Accumulate([1], 0, 0, Op.Sum);
        world.Barrier();
        using (window.Lock(Next(world), LockKind.Shared)) window.Get(read, Next(world), 1);
        Check(read.SequenceEqual(written), $"a {sync} window holds the wrong data");
        using (window.Lock(0, LockKind.Shared)) Check(window.FetchAndOp(0, 0, 0, Op.NoOp) == world.Size, $"a {sync} window lost an update");
        world.Barrier();
    }

    private static void ThreadsAndFibers(Communicator world)
    {
        void Exchange(int tag)
        {
            Request send = world.StartSend(new[] { tag }, Next(world), tag);
            Check(world.Receive<int>(Previous(world), tag) == tag, $"wrong message under tag {tag}");
            send.Wait();
        }

        Task.WaitAll(Enumerable.Range(100, 4).Select(tag => Task.Factory.StartNew(() => Exchange(tag), TaskCreationOptions.LongRunning)));
        using var scheduler = new FiberScheduler(2);
        Array.ForEach(
            [.. Enumerable.Range(200, 20).Select(tag => scheduler.Spawn(() => Exchange(tag), FiberKind.Full))],
            fiber => fiber.Join());
    }

    private static void Objects(Communicator world)
    {
        Dictionary<string, List<double>>? table = world.Rank == 0 ? new() { ["é"] = [1.5, -0.0] } : null;
        Check(world.BroadcastObject(table, 0)?["é"] is [1.5, 0.0], "wrong object");
    }
}
