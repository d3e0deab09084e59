namespace Weft.Launcher;

/// <summary>Finds the sets of processors that <c>--bind-to</c> deals out to a host's ranks.</summary>
internal static unsafe class CpuBinding
{
    public static readonly string[] Units = ["none", "hwthread", "core", "numa", "socket"];
    private const int MaskWords = 128;

    /// <summary>Among the processors that this process may use. Empty for no binding.</summary>
    public static List<int[]> SetsOf(string unit) => unit == "none" ? []
        : Posix.IsUsed ? [.. OfThisThread().GroupBy(cpu => UnitOf(cpu, unit)).Select(set => set.ToArray())]
        : throw new IOException("--bind-to needs Linux");

    /// <summary>Returns the set that the thread had.</summary>
    public static int[] SwapForThisThread(int[] cpus)
    {
        int[] before = OfThisThread();
        ulong* mask = stackalloc ulong[MaskWords];
        foreach (int cpu in cpus) mask[cpu / 64] |= 1UL << cpu;
        return Posix.sched_setaffinity(0, MaskWords * sizeof(ulong), mask) == 0 ? before : throw new IOException($"cannot bind to processor {cpus[0]}");
    }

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
        return unit == "numa" ? Directory.GetDirectories(folder, "node*").Select(Path.GetFileName).FirstOrDefault() ?? ""
            : File.ReadAllText($"{folder}/topology/{(unit == "core" ? "thread_siblings_list" : "physical_package_id")}");
    }
}
