namespace Weft.Bench;

/// <summary>One case on one transport, to be run by Weft and by the peers.</summary>
/// <param name="Path">shm, tcp or ofi.</param>
/// <param name="Case">Weft's case.</param>
/// <param name="Argument">Its row.</param>
/// <param name="Target">How many times better than the best peer Weft should be.</param>
/// <param name="Ranks">The number of ranks.</param>
/// <param name="PeersCase">The peers' case, where it has another name.</param>
internal sealed record Trial(string Path, string Case, int Argument, double Target, int Ranks = 2, string? PeersCase = null)
{
    /// <summary>The seconds that a whole job takes which only starts, sums one number and ends.</summary>
    public const string Hello = "hello";

    private const int Mebibyte = 1 << 20;

    public static IReadOnlyList<Trial> Targets { get; } =
    [
        new("shm", "latency", 8, 1), new("shm", "latency", 4096, 1), new("shm", "rate", 8, 2), new("shm", "bandwidth", Mebibyte, 1.2), new("shm", "match", 10_000, 100),
        new("tcp", "latency", 8, 0.9), new("tcp", "bandwidth", Mebibyte, 0.9), new("tcp", "rate", 8, 10),
        new("shm", Hello, 0, 1 / 1.5, Ranks: 4),
        new("shm", "rate-mt", 1, 1.5), new("shm", "rate-mt", 8, 30), new("shm", "latency-mt", 42, 22),
        new("ofi", "latency", 8, 1), new("ofi", "rate", 8, 5), new("ofi", "bandwidth", Mebibyte, 0.9),
        new("shm", "allreduce", 8, 1), new("shm", "allreduce", Mebibyte, 1.2), new("shm", "allreduce", 8, 1, Ranks: 8), new("shm", "barrier", 0, 0.9),
        new("shm", "broadcast", 8, 0.9), new("shm", "broadcast", Mebibyte, 0.9), new("shm", "allgather", 8, 0.9), new("shm", "allgather", Mebibyte, 0.9),
        new("shm", "alltoall", 8, 0.9), new("shm", "alltoall", Mebibyte, 0.9),
    ];

    public static IReadOnlyList<Trial> Sweeps { get; } = [.. from path in (string[])["shm", "tcp", "ofi"] from name in (string[])["latency", "bandwidth"] select new Trial(path, name, 0, 0.9)];

    public string Name => $"{Path} {Case} {Argument}{(Ranks == 2 ? "" : $" on {Ranks} ranks")}";

    public Unit Unit => Case == Hello ? new Unit("s", "Time (s)", false) : Catalog.Named(Case).Unit;

    public bool IsCrowded => Ranks > Environment.ProcessorCount || (PeersCase ?? Case).EndsWith("-mt", StringComparison.Ordinal);

    /// <summary>Every so many powers of two up to 64 MiB, and for latency also nothing.</summary>
    public int[] SweptSizes(int step) => [.. Case == "latency" ? [0] : (int[])[], .. Catalog.Doubling(1, 64 * Mebibyte).Where((_, index) => index % step == 0)];
}
