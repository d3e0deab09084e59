namespace Weft.Bench;

/// <summary>What Weft costs to start, and in memory.</summary>
internal static class Footprint
{
    public static int Hello()
    {
        using var mpi = Mpi.Init();
        Console.WriteLine($"hello from rank {mpi.World.Rank} of {mpi.World.Allreduce(1, Op.Sum)}");
        return 0;
    }

    public static double Garbage(Harness harness, int bytes)
    {
        const int MessagesPerRepetition = 2 + 2 + PointToPoint.Window + 1;
        byte[] data = new byte[bytes], buffer = new byte[bytes], memory = new byte[PointToPoint.BytesOfWindow(bytes)];
        var requests = new Request[PointToPoint.Window];
        double perMessage = 0;
        harness.Seconds(repetitions =>
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            PointToPoint.PingPong(harness.World, data, buffer, 0, repetitions);
            PointToPoint.PingPongAsync(harness.World, data, buffer, 0, repetitions).AsTask().Wait();
            for (int i = 0; i < repetitions; i++) PointToPoint.SendWindow(harness.World, requests, memory, bytes, 0);
            perMessage = (double)(GC.GetTotalAllocatedBytes(precise: true) - before) / repetitions / MessagesPerRepetition;
        });
        return harness.World.Allreduce(perMessage, Op.Max);
    }

    public static double Idle(Harness harness, int seconds)
    {
        Communicator world = harness.World;
        int[] counts = [.. Enumerable.Repeat(1, world.Size)];
        world.Alltoall<int>(counts, new int[world.Size], counts, counts);
        Thread.Sleep(harness.IsQuick ? 0 : 1000 * seconds);
        return world.Allreduce(Environment.WorkingSet, Op.Max) / 1048576.0;
    }
}
