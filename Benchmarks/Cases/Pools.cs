using System.Diagnostics;

namespace Weft.Bench;

/// <summary>Items through a pool whose root is rank 0.</summary>
internal static class Pools
{
    private const double BusySeconds = 2;

    /// <summary>Thousands of empty items a second, of which so many are submitted and then awaited together.</summary>
    public static double Rate(Harness harness, int outstanding)
    {
        using Communicator alone = harness.World.Split(harness.World.Rank);
        using WorkerPool<int, int>? pool = harness.World.CreatePool((int item) => item);
        if (pool is null) return 0;
        var tasks = new Task<int>[outstanding];
        async Task Run(int repetitions)
        {
            for (int i = 0; i < repetitions; i++)
            {
                for (int item = 0; item < outstanding; item++) tasks[item] = pool.Submit(item);
                int[] results = await Task.WhenAll(tasks);
                Harness.Check(results[^1] == outstanding - 1);
            }
        }

        var timer = new Harness(alone, harness.IsQuick, harness.Bytes, null);
        return outstanding / timer.Seconds(repetitions => Run(repetitions).GetAwaiter().GetResult()) / 1000;
    }

    /// <summary>The part of the time from the first submission to the last result that the workers spend in their items.</summary>
    public static double BusyShare(Harness harness, int milliseconds)
    {
        using WorkerPool<int, double>? pool = harness.World.CreatePool<int, double>(Compute);
        if (pool is null) return 0;
        int workers = Math.Max(pool.WorkerCount, 1);
        double Run(int itemsEach)
        {
            long start = Stopwatch.GetTimestamp();
            Task<double[]> busy = Task.WhenAll(Enumerable.Range(0, itemsEach * workers).Select(_ => pool.Submit(milliseconds)));
            return busy.GetAwaiter().GetResult().Sum() / workers / Stopwatch.GetElapsedTime(start).TotalSeconds;
        }

        double cold = Run(2);
        return harness.IsQuick ? cold : Run((int)Math.Ceiling(BusySeconds * 1000 / milliseconds));
    }

    private static double Compute(int milliseconds)
    {
        long start = Stopwatch.GetTimestamp();
        while (Stopwatch.GetElapsedTime(start).TotalMilliseconds < milliseconds) Thread.SpinWait(10);
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
