namespace Weft.Launcher;

/// <summary>What each rank is pinned to, and the parts of the host that get ranks in turn.</summary>
internal sealed record Binding(string Unit, string DealtBy);

/// <summary>Finds the sets of processors that <c>--bind-to</c> deals out to a host's ranks.</summary>
internal static unsafe class CpuBinding
{
    public const string None = "none";
    public static readonly string[] Units = [None, "hwthread", "core", "l1cache", "l2cache", "l3cache", "numa", "socket"];
    private const int MaskWords = 128;

    public static string? UnitNamed(string name) => name == "package" ? "socket" : Array.Find(Units, unit => unit == name);

    /// <summary>Open MPI's modifiers that only lift a refusal are allowed.</summary>
    public static string ParseUnit(string text)
    {
        string[] words = Array.FindAll(text.ToLowerInvariant().Split(':', ','), word => word is not ("overload-allowed" or "if-supported"));
        return (words is [var name] ? UnitNamed(name) : null) ?? throw new LaunchException(
            $"--bind-to is '{text}'; valid values are {string.Join(", ", Units)}");
    }

    /// <summary>In the order in which ranks get them, among the processors that this process may use.</summary>
    public static List<int[]> SetsOf(Binding binding)
    {
        if (!Posix.IsUsed) throw new IOException("--bind-to needs Linux");
        List<int[]> bound = SetsOf(binding.Unit);
        List<List<int[]>> byTurn = SetsOf(binding.DealtBy).ConvertAll(part => bound.FindAll(set => set.Intersect(part).Any()));
        return [.. Enumerable.Range(0, byTurn.Max(sets => sets.Count)).SelectMany(round => byTurn.Select(sets => sets[round % sets.Count]))];
    }

    /// <summary>Returns the set that the thread had.</summary>
    public static int[] SwapForThisThread(int[] cpus)
    {
        int[] before = OfThisThread();
        ulong* mask = stackalloc ulong[MaskWords];
        foreach (int cpu in cpus) mask[cpu / 64] |= 1UL << cpu;
        return Posix.sched_setaffinity(0, MaskWords * sizeof(ulong), mask) == 0
            ? before
            : throw new IOException($"cannot bind to processor {cpus[0]}");
    }

    private static List<int[]> SetsOf(string unit) => [.. OfThisThread().GroupBy(cpu => UnitOf(cpu, unit)).Select(set => set.ToArray())];

    private static int[] OfThisThread()
    {
        ulong[] mask = new ulong[MaskWords];
        fixed (ulong* words = mask) _ = Posix.sched_getaffinity(0, MaskWords * sizeof(ulong), words);
        return [.. Enumerable.Range(0, 64 * MaskWords).Where(cpu => ((mask[cpu / 64] >> cpu) & 1) != 0)];
    }

    private static string UnitOf(int cpu, string unit)
    {
        string folder = $"/sys/devices/system/cpu/cpu{cpu}";
        if (unit == "hwthread" || !Directory.Exists($"{folder}/topology")) return $"{cpu}";
        return unit switch
        {
            "numa" => Directory.GetDirectories(folder, "node*").Select(Path.GetFileName).FirstOrDefault() ?? "",
            "core" => File.ReadAllText($"{folder}/topology/thread_siblings_list"),
            "socket" => File.ReadAllText($"{folder}/topology/physical_package_id"),
            _ => SharersOfCache(folder, level: unit[1]),
        };
    }

    private static string SharersOfCache(string folder, char level)
    {
        string? cache = Array.Find(
            Directory.GetDirectories($"{folder}/cache", "index*"),
            index => File.ReadAllText($"{index}/level")[0] == level);
        return File.ReadAllText($"{cache ?? throw new IOException($"--bind-to: this host has no cache of level {level}")}/shared_cpu_list");
    }
}
