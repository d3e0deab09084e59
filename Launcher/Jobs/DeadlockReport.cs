namespace Weft.Launcher;

/// <summary>Says what every rank is waiting for.</summary>
internal static class DeadlockReport
{
    public static string Of(int ranks, Func<int, string> reportOf, Func<int, string> stateOfSilent) =>
        string.Join('\n', Enumerable.Range(0, ranks).Select(rank => $"rank {rank}: {(reportOf(rank) is { Length: > 0 } report ? report : stateOfSilent(rank))}"));
}
