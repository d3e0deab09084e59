using System.Globalization;

namespace Weft.Launcher;

/// <summary>The few lines that weftrun prints about a timeline.</summary>
internal static class TraceSummary
{
    private const int MostListed = 32, SharesInLine = 8, Bands = 10;
    private const double NotableShare = 0.05;

    public static IEnumerable<string> Of(RankTrace[] traces, int ranks, string path)
    {
        long dropped = traces.Sum(trace => trace.Dropped);
        yield return $"weftrun: wrote a timeline of {Number(traces.Sum(trace => (long)trace.Events.Length))} events to {path}";
        if (dropped > 0)
        {
            yield return $"weftrun: {Number(dropped)} events were dropped from the middle of the run; set {JobTrace.EventsVariable} to keep more";
        }

        if (traces.Sum(trace => trace.Shortened) is > 0 and long shortened)
        {
            yield return $"weftrun: {Number(shortened)} activities found no room for their tags or names; set {JobTrace.EventsVariable} to keep more";
        }

        int[] silent = [.. Enumerable.Range(0, ranks).Except(traces.Select(trace => trace.Rank))];
        if (silent.Length > 0)
        {
            yield return $"weftrun: the timeline has nothing from {DeadlockReport.Name(silent)} (not on this version of Weft, never joined, or on a lost host)";
        }

        if (traces.Length == 0) yield break;
        yield return "weftrun: share of time spent waiting:";
        foreach (string line in traces.Length <= MostListed ? OneByOne(traces) : ByBand(traces)) yield return $"    {line}";
        if (Bottleneck.Among(traces) is not { } slowest) yield break;
        bool standsOut = traces.Max(trace => trace.WaitingShare) - slowest.WaitingShare > NotableShare;
        yield return $"weftrun: the others waited most for rank {slowest.Rank}{(standsOut ? "" : ", but no rank stands out")}";
    }

    private static string Number(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    private static IEnumerable<string> OneByOne(RankTrace[] traces) =>
        traces.Select(trace => $"rank {trace.Rank}: {(int)Math.Round(100 * trace.WaitingShare)}%").Chunk(SharesInLine).Select(line => string.Join(", ", line));

    private static IEnumerable<string> ByBand(RankTrace[] traces) =>
        from trace in traces
        group trace.Rank by Math.Min((int)(trace.WaitingShare * Bands), Bands - 1) into band
        orderby band.Key
        select $"{100 * band.Key / Bands} to {100 * (band.Key + 1) / Bands}%: {DeadlockReport.Name(band)}";
}
