using System.Globalization;

namespace Weft.ThreadSafety;

internal readonly record struct CpuPlace(int NumaNode, int Core);

/// <summary>Which NUMA node and core each CPU belongs to.</summary>
internal sealed record CpuTopology(IReadOnlyList<CpuPlace> Cpus, Func<int> CurrentCpu)
{
    /// <summary>Machine and NUMA node, and the core too where hardware threads share one.</summary>
    public int Levels { get; } = Cpus.Distinct().Count() < Cpus.Count ? 3 : 2;

    public static CpuTopology OfThisMachine()
    {
        List<CpuPlace> cpus = Platform.UsesLinuxCalls ? ReadSysfs("/sys/devices/system/cpu") : [];
        if (cpus.Count == 0) cpus.AddRange(Enumerable.Range(0, Environment.ProcessorCount).Select(cpu => new CpuPlace(0, cpu)));
        return new CpuTopology(cpus, Thread.GetCurrentProcessorId);
    }

    public static List<CpuPlace> ReadSysfs(string root)
    {
        var cpus = new List<CpuPlace>();
        for (string folder; Directory.Exists(folder = $"{root}/cpu{cpus.Count}");)
        {
            string? node = Directory.EnumerateDirectories(folder, "node*").FirstOrDefault();
            string siblings = $"{folder}/topology/thread_siblings_list";
            cpus.Add(new CpuPlace(
                node is null ? 0 : Number(Path.GetFileName(node)["node".Length..]),
                File.Exists(siblings) ? Number(File.ReadAllText(siblings).Split(',', '-')[0]) : cpus.Count));
        }

        return cpus;
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
