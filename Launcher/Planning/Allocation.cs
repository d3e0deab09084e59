using System.Text.RegularExpressions;

namespace Weft.Launcher;

/// <summary>The hosts that a batch system has given to the job that weftrun runs in.</summary>
internal static partial class Allocation
{
    // PBS and Torque, LSF, Cobalt, OAR and LoadLeveler write a line for each slot.
    private static readonly string[] HostfileVariables =
        ["PBS_NODEFILE", "LSB_DJOB_HOSTFILE", "COBALT_NODEFILE", "OAR_NODEFILE", "LOADL_HOSTFILE"];

    /// <summary>Null outside a batch job.</summary>
    public static HostList? Find(Func<string, string?> variables)
    {
        return Read("SLURM_JOB_NODELIST", Slurm) ?? Read("SLURM_NODELIST", Slurm)
            ?? Read("LSB_MCPU_HOSTS", text => Pairs(Words(text)))
            ?? Read("CCP_NODES", text => Pairs(Words(text)[1..]))
            ?? Read("PE_HOSTFILE", GridEngine)
            ?? Array.Find(Array.ConvertAll(HostfileVariables, name => Read(name, Hostfile.Read)), hosts => hosts is not null)
            ?? Read("LSB_HOSTS", text => HostList.FromFlag(string.Join(',', Words(text))));

        // Inside a step the tasks are the step's, which may have fewer nodes than the job.
        HostList Slurm(string nodes)
        {
            (string? tasks, string? processors) = (variables("SLURM_TASKS_PER_NODE"), variables("SLURM_JOB_CPUS_PER_NODE"));
            return OfSlurm(nodes, tasks ?? processors) ?? (processors is null ? null : OfSlurm(nodes, processors))
                ?? throw new FormatException($"its nodes do not fit the tasks for each, '{tasks ?? processors}'");
        }

        HostList? Read(string variable, Func<string, HostList> parse)
        {
            if (variables(variable) is not { } text || string.IsNullOrWhiteSpace(text)) return null;
            try
            {
                return parse(text) is { Entries.Count: > 0 } hosts ? hosts : throw new FormatException("it names no host");
            }
            catch (Exception error) when (error is FormatException or LaunchException or IOException or UnauthorizedAccessException)
            {
                throw new LaunchException($"the batch job's hosts are unknown, so give --hosts; {variable}: {error.Message}");
            }
        }
    }

    private static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The counts read as "4(x2),1". Null when there is not one for each node.</summary>
    private static HostList? OfSlurm(string nodes, string? counts)
    {
        List<string> names = [.. HostRanges.Split(nodes).SelectMany(entry => HostList.ParseHosts(entry).Names)];
        List<int> slots = [];
        foreach (string run in (counts ?? $"1(x{names.Count})").Split(','))
        {
            if (SlurmCount().Match(run) is not { Success: true, Groups: var parts })
            {
                throw new FormatException($"the tasks for each node, '{counts}', are malformed");
            }

            int times = parts[2].Success ? HostList.ParseSlots(parts[2].Value) : 1;
            slots.AddRange(Enumerable.Repeat(HostList.ParseSlots(parts[1].Value), times));
            if (slots.Count > names.Count) break;
        }

        if (slots.Count != names.Count) return null;
        var hosts = new HostList();
        foreach ((string name, int count) in names.Zip(slots)) hosts.Add(name, count);
        return hosts;
    }

    /// <summary>Each line begins with a host and its slots.</summary>
    private static HostList GridEngine(string path) => Pairs([.. File.ReadLines(path).SelectMany(line => Words(line).Take(2))]);

    private static HostList Pairs(string[] words)
    {
        var hosts = new HostList();
        foreach (string[] pair in words.Chunk(2))
        {
            if (pair is not [var name, var slots]) throw new FormatException($"'{pair[0]}' has no number of slots");
            hosts.Add(name, HostList.ParseSlots(slots));
        }

        return hosts;
    }

    [GeneratedRegex(@"^(\d+)(?:\(x(\d+)\))?$")]
    private static partial Regex SlurmCount();
}
