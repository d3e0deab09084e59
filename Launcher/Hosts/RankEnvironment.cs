using System.Globalization;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Works out the command and the variables of each rank on this host.</summary>
internal sealed class RankEnvironment(HostOrder order, JobFolder folder)
{
    private readonly List<int[]> _cpuSets = CpuBinding.SetsOf(order.BindTo);

    public RankStart For(int localRank)
    {
        (int rank, int index) = order.Ranks[localRank];
        ProgramSpec program = order.Programs[index];
        Dictionary<string, string> variables = HostOrder.OwnEnvironment();
        foreach ((string name, string value) in order.Inherited) variables[name] = value;
        // weftrun may itself have been started by a launcher, which its ranks must not join.
        foreach (string name in variables.Keys)
        {
            if (name.StartsWith("PMI_", StringComparison.Ordinal) || name.StartsWith("PMIX_", StringComparison.Ordinal)) variables.Remove(name);
        }

        foreach ((string name, string value) in program.Variables) variables[name] = value;
        variables["PMI_RANK"] = Text(rank);
        variables["PMI_SIZE"] = Text(order.Size);
        variables["MPI_LOCALRANKID"] = Text(localRank);
        variables["MPI_LOCALNRANKS"] = Text(order.Ranks.Count);
        variables["PWD"] = program.Folder;
        variables[JobFolder.Variable] = folder.Path;
        variables.TryAdd("DOTNET_ROOT", Path.GetDirectoryName(ProgramResolver.Dotnet)!);
        // On one processor .NET waits ten times longer before it optimises hot code.
        variables.TryAdd("DOTNET_TC_DelaySingleProcMultiplier", "1");
        if (!Directory.Exists(program.Folder)) throw new IOException($"the working folder {program.Folder} does not exist");
        string[] command = [Find(program.Command[0], variables.GetValueOrDefault("PATH", "")), .. program.Command[1..]];
        return new RankStart(rank, order.Size, command, program.Folder, variables, _cpuSets.Count == 0 ? null : _cpuSets[localRank % _cpuSets.Count]);
    }

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Find(string program, string searchPath)
    {
        if (Path.GetFileName(program) != program || OperatingSystem.IsWindows()) return program;
        foreach (string folder in searchPath.Split(Path.PathSeparator))
        {
            if (File.Exists(Path.Join(folder, program))) return Path.GetFullPath(Path.Join(folder, program));
        }

        throw new IOException("it is not a file, a project folder, or a program on the PATH");
    }
}
