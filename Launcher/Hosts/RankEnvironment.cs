using System.Globalization;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Works out the command and the variables of each rank on this host.</summary>
internal sealed class RankEnvironment(HostOrder order, JobFolder folder)
{
    private const int CrowdedRanksPerCore = 16;

    private readonly Dictionary<Binding, List<int[]>> _cpuSets = [];

    public ProcessStart For(int localRank)
    {
        (int rank, int index) = order.Ranks[localRank];
        ProgramSpec program = order.Programs[index];
        Dictionary<string, string> variables = HostOrder.OwnEnvironment();
        foreach ((string name, string value) in order.Inherited) variables[name] = value;
        // weftrun may itself have been started by a launcher, which its ranks must not join.
        foreach (string name in variables.Keys)
        {
            if (name.StartsWith("PMI_", StringComparison.Ordinal) || name.StartsWith("PMIX_", StringComparison.Ordinal))
            {
                variables.Remove(name);
            }
        }

        variables.Remove(PmiTicket.DescriptorVariable);
        foreach ((string name, string value) in program.Variables) variables[name] = value;
        variables["PMI_RANK"] = Text(rank);
        variables["PMI_SIZE"] = Text(order.Size);
        variables["MPI_LOCALRANKID"] = Text(localRank);
        variables["MPI_LOCALNRANKS"] = Text(order.Ranks.Count);
        variables["PWD"] = program.Folder;
        variables[JobFolder.Variable] = folder.Path;
        if (program.UsesWeftAsMpich) MpichLibrary.PutFirst(variables);
        if (DotnetHost.Root is { } root) variables.TryAdd("DOTNET_ROOT", root);
        // On one processor .NET waits ten times longer before it optimises hot code.
        variables.TryAdd("DOTNET_TC_DelaySingleProcMultiplier", "1");
        // Each rank would compile its hot code twice, and so many spend longer on that than they gain.
        if (order.Ranks.Count > CrowdedRanksPerCore * Environment.ProcessorCount) variables.TryAdd("DOTNET_TieredPGO", "0");
        if (!Directory.Exists(program.Folder)) throw new IOException($"the working folder {program.Folder} does not exist");
        string[] command = [Find(program, variables.GetValueOrDefault("PATH")), .. program.Command[1..]];
        return new ProcessStart(command, program.Folder, variables, CpusOf(localRank, program.Binding));
    }

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Find(ProgramSpec program, string? searchPath)
    {
        string name = program.Command[0];
        string? path = Path.GetFileName(name) == name
            ? Executables.Search(name, searchPath, program.Folder)
            : Path.GetFullPath(name, program.Folder);
        return path ?? throw new IOException("it is not a file, a project folder, or a program on the PATH");
    }

    private int[]? CpusOf(int localRank, Binding binding)
    {
        if (binding.Unit == CpuBinding.None) return null;
        if (!_cpuSets.TryGetValue(binding, out List<int[]>? sets)) _cpuSets[binding] = sets = CpuBinding.SetsOf(binding);
        return sets[localRank % sets.Count];
    }
}
