using System.Diagnostics;
using System.Runtime;

namespace Weft.Bench;

/// <summary>Times a workload as timing.h does: batches of at least 20 ms between barriers, and the median batch.</summary>
/// <remarks>The one difference is that the warm-up also lasts until the JIT has been quiet for a while.</remarks>
internal sealed class Harness(Communicator world, bool isQuick, int bytes, string? variant)
{
    public const int DefaultBytes = 64;
    private const double BatchSeconds = 0.02, QuietSeconds = 0.25, LongestWarmUp = 4, TimedSeconds = 0.5, OverheadsPerBatch = 10;

    public Communicator World => world;

    public int Bytes => bytes;

    public bool IsQuick => isQuick;

    /// <summary>Of the last row, for a case that times each call.</summary>
    public double[]? Quartiles { get; private set; }

    public static double Median(IEnumerable<double> values) => Quantile(values, 0.5);

    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        return sorted[Math.Min((int)(share * sorted.Length), sorted.Length - 1)];
    }

    /// <summary>Bytes that depend on their place and their sender.</summary>
    public static byte[] Pattern(long length, int rank)
    {
        byte[] data = new byte[length];
        new Random(rank).NextBytes(data);
        return data;
    }

    public static void Check(bool isRight)
    {
        if (!isRight) throw new BenchmarkException("the data that arrived is not the data that was sent");
    }

    public TChoice Variant<TChoice>(TChoice usual)
        where TChoice : struct, Enum
    {
        if (variant is null) return usual;
        if (Enum.TryParse(variant, ignoreCase: true, out TChoice choice) && Enum.IsDefined(choice)) return choice;
        string valid = string.Join(", ", Enum.GetNames<TChoice>());
        throw new BenchmarkException($"--variant is '{variant}'; valid values are {valid}");
    }

    /// <summary>Seconds for each repetition of a body, which is told how many to do.</summary>
    public double Seconds(Action<int> body)
    {
        if (isQuick) return Batch(body, 4) / 4;
        // Starting threads can take longer than a whole batch should.
        double shortest = Math.Max(BatchSeconds, OverheadsPerBatch * Enumerable.Range(0, 3).Min(_ => Batch(body, 0)));
        int repetitions = 1;
        long compiled = 0;
        for (double quiet = 0, spent = 0; ;)
        {
            double seconds = Batch(body, repetitions);
            long compiledNow = world.Allreduce(JitInfo.GetCompiledMethodCount(), Op.Sum);
            (quiet, spent, compiled) = (compiledNow == compiled ? quiet + seconds : 0, spent + seconds, compiledNow);
            if (seconds < shortest) repetitions *= 2;
            else if (quiet > QuietSeconds || spent > LongestWarmUp) break;
        }

        var batches = new List<double>();
        for (double spent = 0; batches.Count < 3 || spent < TimedSeconds; spent += batches[^1]) batches.Add(Batch(body, repetitions));
        return Median(batches) / repetitions;
    }

    /// <summary>Microseconds of the median call, each timed by itself, over the ranks of a communicator.</summary>
    public double MedianOfEach(Action call, Communicator? ranks = null, Action? between = null)
    {
        const int Kept = 10_000;
        (ranks, double[] times, long calls) = (ranks ?? world, new double[Kept], 0);
        new Harness(ranks, isQuick, bytes, variant).Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++)
            {
                between?.Invoke();
                long start = Stopwatch.GetTimestamp();
                call();
                times[calls++ % Kept] = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
            }
        });
        double[] all = new double[Math.Min(calls, Kept) * ranks.Size];
        ranks.Allgather(times.AsSpan(0, all.Length / ranks.Size), all);
        Quartiles = [Quantile(all, 0.25), Median(all), Quantile(all, 0.75)];
        return Quartiles[1];
    }

    /// <summary>Seconds for one run of a body, between two barriers.</summary>
    public double Batch(Action<int> body, int repetitions)
    {
        world.Barrier();
        long start = Stopwatch.GetTimestamp();
        body(repetitions);
        world.Barrier();
        return world.Broadcast(Stopwatch.GetElapsedTime(start).TotalSeconds, 0);
    }
}
