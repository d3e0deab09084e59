using System.Diagnostics;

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
        const int Repetitions = 50, MessagesPerRepetition = 2 + 2 + PointToPoint.Window + 1;
        Communicator world = harness.World;
        byte[] data = new byte[bytes], memory = new byte[PointToPoint.BytesOfWindow(bytes)];
        var requests = new Request[PointToPoint.Window];
        return world.Allreduce(MeasureAsync().Result, Op.Max);

        // One async method, so that its own frame is allocated before the rounds that count.
        async Task<double> MeasureAsync()
        {
            var rounds = new List<double>(9);
            while (rounds.Count < rounds.Capacity)
            {
                long before = GC.GetTotalAllocatedBytes(precise: true);
                PointToPoint.PingPong(world, data, data, 0, Repetitions);
                for (int i = 0; i < Repetitions; i++) PointToPoint.SendWindow(world, requests, memory, bytes, 0);
                for (int i = 0; i < 2 * Repetitions; i++)
                {
                    if (i % 2 == world.Rank) await world.SendAsync(data, 1 - world.Rank);
                    else await world.ReceiveAsync(data, 1 - world.Rank);
                }

                rounds.Add((double)(GC.GetTotalAllocatedBytes(precise: true) - before) / Repetitions / MessagesPerRepetition);
            }

            return Harness.Median(rounds);
        }
    }

    /// <summary>Rank 0 waits for a message that comes after that many seconds.</summary>
    public static double IdleShare(Harness harness, int seconds)
    {
        (TimeSpan before, var clock) = (Environment.CpuUsage.TotalTime, Stopwatch.StartNew());
        if (harness.World.Rank == 1) Thread.Sleep(harness.IsQuick ? 0 : 1000 * seconds);
        Harness.Check(harness.World.Broadcast(harness.World.Rank, root: 1) == 1);
        return 100 * ((Environment.CpuUsage.TotalTime - before) / clock.Elapsed);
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
