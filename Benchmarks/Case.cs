namespace Weft.Bench;

/// <summary>A benchmark that cannot run, or whose data came out wrong.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);

internal sealed record Unit(string Symbol, string Heading, bool MoreIsBetter)
{
    public static readonly Unit Microseconds = new("us", "Latency (us)", false), Nanoseconds = new("ns", "Time (ns)", false);
    public static readonly Unit Bandwidth = new("MB/s", "Bandwidth (MB/s)", true), Rate = new("Mmsg/s", "Rate (M msg/s)", true);
    public static readonly Unit Mebibytes = new("MiB", "Resident (MiB)", false), Bytes = new("B", "Allocated (B/msg)", false);
    public static readonly Unit Seconds = new("s", "Time (s)", false), ShareOfCore = new("%", "Share of a core (%)", false);
    public static readonly Unit Items = new("k/s", "Rate (k items/s)", true), BusyShare = new("share", "Share of the time", true);

    /// <summary>The inverse of a throughput, where many messages are under way at once.</summary>
    public static readonly Unit TimePerMessage = new("us", "Time a message (us)", false);
}

/// <summary>One workload.</summary>
/// <param name="Name">Its command, and its twin's name in peer.c, programs.c or arrays.c.</param>
/// <param name="Description">What it measures.</param>
/// <param name="Argument">What varies from row to row.</param>
/// <param name="Defaults">The rows of a plain run.</param>
/// <param name="Unit">The unit of its value.</param>
/// <param name="Measure">Runs on every rank; rank 0's value counts.</param>
/// <param name="IsPairwise">Whether it needs exactly two ranks.</param>
/// <param name="Ranks">The ranks of a plain run.</param>
internal sealed record Case(
    string Name,
    string Description,
    string Argument,
    int[] Defaults,
    Unit Unit,
    Func<Harness, int, double> Measure,
    bool IsPairwise = true,
    int Ranks = 2);

internal sealed record Measurement(string Case, int Argument, double Value, string Unit, double[]? Quartiles);
