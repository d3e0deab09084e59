namespace Weft.Bench;

/// <summary>Two ranks with many OS threads, each on a tag of its own.</summary>
internal static class Threaded
{
    public static double Latency(Harness harness, int threads)
    {
        byte[][] data = Buffers(harness, threads, harness.Bytes);
        double seconds = harness.Seconds(
            repetitions => OnThreads(threads, tag => PointToPoint.PingPong(harness.World, data[tag], data[tag], tag, repetitions)));
        CheckAllAreRankZeros(data);
        return seconds / 2 / threads * 1e6;
    }

    /// <summary>A side with one thread serves every tag in turn.</summary>
    public static double Rate(Harness harness, int senders, int receivers)
    {
        int tags = Math.Max(senders, receivers), threads = harness.World.Rank == 0 ? senders : receivers;
        byte[][] data = Buffers(harness, tags, PointToPoint.BytesOfWindow(harness.Bytes));
        double seconds = harness.Seconds(repetitions => OnThreads(threads, thread =>
        {
            var requests = new Request[PointToPoint.Window];
            for (int i = 0; i < repetitions; i++)
            {
                for (int tag = thread; tag < tags; tag += threads)
                {
                    PointToPoint.SendWindow(harness.World, requests, data[tag], harness.Bytes, tag);
                }
            }
        }));
        CheckAllAreRankZeros(data);
        return PointToPoint.Window * tags / seconds / 1e6;
    }

    public static double Clients(Harness harness, int clients)
    {
        Communicator world = harness.World;
        byte[][] data = Buffers(harness, clients, harness.Bytes);
        double seconds = harness.Seconds(repetitions =>
        {
            if (world.Rank == 0) OnThreads(clients, tag => PointToPoint.PingPong(world, data[tag], data[tag], tag, repetitions));
            for (long i = 0; world.Rank == 1 && i < (long)repetitions * clients; i++)
            {
                Status asked = world.Receive<byte>(data[0], 0, Communicator.AnyTag);
                world.Send<byte>(data[0], 0, asked.Tag);
            }
        });
        if (world.Rank == 0) CheckAllAreRankZeros(data);
        return seconds / 2 / clients * 1e6;
    }

    public static void OnThreads(int count, Action<int> body)
    {
        Thread[] threads = [.. Enumerable.Range(0, count).Select(index => new Thread(() => body(index)))];
        foreach (Thread thread in threads) thread.Start();
        foreach (Thread thread in threads) thread.Join();
    }

    public static byte[][] Buffers(Harness harness, int count, int bytes) =>
        [.. Enumerable.Range(0, count).Select(tag => harness.World.Rank == 0 ? Harness.Pattern(bytes, tag) : new byte[bytes])];

    public static void CheckAllAreRankZeros(byte[][] buffers) =>
        Harness.Check(
            buffers.Index().All(entry => entry.Item.SequenceEqual(Harness.Pattern(entry.Item.Length, entry.Index))));
}
