namespace Weft.Bench;

/// <summary>The same case of weftbench, run another way: with these options or variables, or on another row.</summary>
internal sealed record Baseline(string Name, string[] Options, int? Argument = null);

/// <summary>One case on one transport, to be run by Weft and by the peers.</summary>
/// <param name="Path">shm, tcp or ofi.</param>
/// <param name="Case">Weft's case.</param>
/// <param name="Argument">Its row.</param>
/// <param name="Target">How many times better than the best peer Weft should be.</param>
/// <param name="Ranks">The number of ranks.</param>
/// <param name="PeersCase">The peers' case, where it has another name.</param>
/// <param name="Baseline">What takes the place of the peers.</param>
/// <param name="Condition">What is wrong with the machine meanwhile.</param>
/// <param name="IsInC">Whether Weft runs MPICH's own binary, on its libmpich.so.12, and MPICH is the only peer.</param>
internal sealed record Trial(string Path, string Case, int Argument, double Target, int Ranks = 2, string? PeersCase = null, Baseline? Baseline = null, Condition Condition = Condition.Quiet, bool IsInC = false)
{
    /// <summary>The seconds that a whole job takes which only starts, sums one number and ends.</summary>
    public const string Hello = "hello";

    /// <summary>The same for Samples/Heat, with so many steps.</summary>
    public const string Heat = "heat";

    /// <summary>The case whose peer is mpi4py.futures, and the one that is measured against workers that never pause.</summary>
    public const string Pool = "pool", BusyPool = "pool-busy";

    /// <summary>The seconds from a kill until the survivors work again. It is measured against one second.</summary>
    public const string Recovery = "recovery";

    private const int Mebibyte = 1 << 20;
    private static readonly Baseline Global = new("Global", ["WEFT_THREAD_MODEL=global"]), Tasks = new("Task", ["--variant", "Task"]);
    private static readonly Baseline RawArray = new("raw", ["--variant", "Raw"]), NewArray = new("raw, new", ["--variant", "RawIntoNew"]);

    private static IEnumerable<Trial> InC => new Trial[]
    {
        new("shm", "latency", 8, 1.2), new("shm", "latency", 4096, 1.2), new("shm", "halo", 8192, 1.2), new("shm", "cold-halo", 20_000, 1.2),
        new("shm", "bandwidth", Mebibyte, 1), new("shm", "bibandwidth", Mebibyte, 1), new("shm", "rate", 8, 1), new("shm", "match", 10_000, 1),
        new("shm", "touched", 8, 1), new("shm", "touched", 4096, 1), new("shm", "touched", Mebibyte, 1), new("shm", "any-source", 8, 1),
        new("shm", "unexpected", 8, 1), new("shm", "after-wait", 1000, 1),
        new("shm", "allreduce", 8, 1), new("shm", "allreduce", Mebibyte, 1), new("shm", "touched-allreduce", 65_536, 1), new("shm", "started-allreduce", 8, 1),
        new("shm", "barrier", 0, 1), new("shm", "broadcast", 8, 1), new("shm", "allgather", 8, 1), new("shm", "alltoall", 8, 1),
        new("shm", "put", 8, 1), new("shm", "lock", 8, 1), new("shm", "fence", 4096, 1), new("shm", "accumulate", 65_536, 1),
        new("shm", "rate-mt", 1, 1.5), new("shm", "rate-mt", 8, 30), new("shm", "latency-mt", 42, 22),
        new("tcp", "latency", 8, 1), new("tcp", "halo", 8192, 1), new("tcp", "bandwidth", Mebibyte, 1),
        new("shm", Hello, 0, 1, Ranks: 4), new("shm", Hello, 0, 1, Ranks: 4) { IsUnderHydra = true },
    }.Select(trial => trial with { IsInC = true });

    public static IReadOnlyList<Trial> Targets { get; } =
    [
        new("shm", "touched", 8, 1), new("shm", "any-source", 8, 1), new("shm", "touched", 4096, 1.2), new("shm", "touched", Mebibyte, 2),
        new("shm", "halo", 8192, 1.3), new("tcp", "halo", 8192, 1), new("shm", "cold-halo", 20_000, 1),
        new("shm", "touched-async", 8, 0.9), new("shm", "halo-async", 8192, 1),
        new("shm", "started-allreduce", 8, 1.2), new("shm", "touched-allreduce", 65_536, 1.3), new("shm", "fence", 4096, 1.5), new("shm", "accumulate", 65_536, 0.9),
        new("shm", "touched", 8, 0.9, Condition: Condition.SlowYield), new("shm", "halo", 8192, 0.5, Condition: Condition.BusyCores),
        new("shm", "latency", 8, 1), new("shm", "latency", 4096, 1), new("shm", "rate", 8, 2), new("shm", "bandwidth", Mebibyte, 1.2), new("shm", "match", 10_000, 100),
        new("tcp", "latency", 8, 0.9), new("tcp", "bandwidth", Mebibyte, 0.9), new("tcp", "rate", 8, 10),
        new("shm", Hello, 0, 1 / 1.5, Ranks: 4),
        new("shm", "rate-mt", 1, 1.5), new("shm", "rate-mt", 8, 30), new("shm", "latency-mt", 42, 22),
        new("ofi", "latency", 8, 1), new("ofi", "rate", 8, 5), new("ofi", "bandwidth", Mebibyte, 0.9),
        new("shm", "allreduce", 8, 1.3), new("shm", "allreduce", Mebibyte, 1.5), new("shm", "allreduce", 8, 1, Ranks: 8), new("shm", "barrier", 0, 0.9),
        new("shm", "broadcast", 8, 0.9), new("shm", "broadcast", Mebibyte, 0.9), new("shm", "allgather", 8, 0.9), new("shm", "allgather", Mebibyte, 0.9),
        new("shm", "alltoall", 8, 0.9), new("shm", "alltoall", Mebibyte, 0.9),
        new("shm", "latency-fibers", 42, 300, PeersCase: "latency-mt"),
        new("shm", "rate-mt", 8, 0.5, Baseline: new("one thread", [], 1)),
        new("shm", "latency", 8, 1 / 1.1, Baseline: Global), new("shm", "rate", 8, 1 / 1.1, Baseline: Global),
        new("shm", "crowd", 1_000_000, 0.5, Baseline: new("a tenth", [], 100_000)), new("tcp", "crowd", 1_000_000, 0.5, Baseline: new("a tenth", [], 100_000)),
        new("shm", "yield", 1, 3, Ranks: 1, Baseline: Tasks), new("shm", "yield", 128, 3, Ranks: 1, Baseline: Tasks), new("shm", "fork-join", 0, 2, Ranks: 1, Baseline: Tasks),
        new("shm", "put", 8, 1.5), new("shm", "lock", 8, 1.5), new("tcp", "put", 8, 1),
        new("shm", "object", 24, 1, Baseline: new("MessagePack", ["--variant", "MessagePack"])),
        new("shm", "object", Mebibyte, 0.8, Baseline: RawArray), new("shm", "object", 64 * Mebibyte, 0.8, Baseline: RawArray),
        new("shm", "object", Mebibyte, 0.8, Baseline: NewArray),
        new("shm", Pool, 10_000, 10), new("shm", Pool, 1, 10), new("shm", BusyPool, 10, 0.95, Ranks: 3),
        new("shm", Recovery, 0, 1, Ranks: 8), new("tcp", Recovery, 0, 1, Ranks: 8), new("ofi", Recovery, 0, 1, Ranks: 8),
        new("shm", "halo", 8192, 1 / 1.2, Baseline: new("untraced", [])) { IsTraced = true },
        new("shm", "column", 1000, 1.2), new("shm", "face", 1, 1.2), new("shm", "face", 2, 1.2), new("shm", "face", 3, 1.2),
        new("shm", "prepared-halo", 8192, 1.3), new("shm", "save", 512, 1), new("shm", Heat, 20_000, 1),
        new("shm", "mpinet-value", 8, 1), new("shm", "mpinet-array", 8192, 1), new("shm", "mpinet-allreduce", 8, 1), new("shm", "mpinet-allreduce", 8192, 1), new("shm", "mpinet-object", 1, 3),
        .. InC,
    ];

    public static IReadOnlyList<Trial> Sweeps { get; } = [.. from path in (string[])["shm", "tcp", "ofi"] from name in (string[])["latency", "bandwidth"] select new Trial(path, name, 0, 0.9)];

    /// <summary>Whether MPICH's launcher starts Weft's library too, so that nothing else differs.</summary>
    public bool IsUnderHydra { get; init; }

    /// <summary>Whether Weft records a timeline meanwhile, which its baseline does not.</summary>
    public bool IsTraced { get; init; }

    public string Name => $"{(IsInC ? "abi " : "")}{Path} {Case} {Argument}{(Ranks <= 2 ? "" : $" on {Ranks} ranks")}{(Baseline is null ? "" : $" vs {Baseline.Name}")}{Circumstance}";

    /// <summary>The peers run an awaited case in C's usual form.</summary>
    public string PeersName => PeersCase ?? Case.Replace("-async", "", StringComparison.Ordinal);

    /// <summary>The file that has the peers' twin.</summary>
    public string PeersSource => Case switch
    {
        Heat => "heat.c",
        _ when Catalog.OnArrays.Any(benchmark => benchmark.Name == Case) => "arrays.c",
        _ when Catalog.ProgramShaped.Any(benchmark => benchmark.Name == Case) => "programs.c",
        _ => "peer.c",
    };

    public Unit Unit => Case is Hello or Heat or Recovery ? Unit.Seconds : IsMpiNet ? Unit.Microseconds : Catalog.Named(Case).Unit;

    public bool IsMpiNet => Case.StartsWith("mpinet-", StringComparison.Ordinal);

    public bool IsAgainstC => !IsMpiNet && !IsInC && Baseline is null && Case is not (Pool or BusyPool or Recovery);

    public bool IsCrowded => Ranks > Environment.ProcessorCount || PeersName.EndsWith("-mt", StringComparison.Ordinal);

    private string Circumstance => Condition switch
    {
        Condition.SlowYield => " with slow yields",
        Condition.BusyCores => " on busy cores",
        _ => IsUnderHydra ? " by Hydra" : "",
    };

    public bool Matches(string filter) => $"{Name} ".Contains(filter, StringComparison.OrdinalIgnoreCase)
        && (!IsInC || filter == "" || filter.Contains("abi", StringComparison.OrdinalIgnoreCase));

    /// <summary>Every so many powers of two up to 64 MiB, and for latency also nothing.</summary>
    public int[] SweptSizes(int step) => [.. Case == "latency" ? [0] : (int[])[], .. Catalog.Doubling(1, 64 * Mebibyte).Where((_, index) => index % step == 0)];
}
