using System.Globalization;

namespace Weft.Launcher;

/// <summary>Flags of other launchers that are more than another spelling of one of weftrun's.</summary>
/// <remarks>One that asks for what happens anyway is dropped. One that would change the result is followed or refused.</remarks>
internal static class ForeignFlags
{
    // Open MPI's parameters that decide where ranks run, how they are reached or what they inherit.
    private static readonly string[] DecidingPrefixes = ["rmaps", "ras", "plm", "hwloc", "orte", "prte", "mca_base_env", "mca_base_param"];

    /// <summary>Takes the flag's values from the rest, and returns weftrun's own flags for it. Null for any other flag.</summary>
    public static string[]? Translate(string flag, Queue<string> rest) => flag.TrimStart('-') switch
    {
        "oversubscribe" or "allow-run-as-root" or "genvall" or "envall" or "use-hwthread-cpus" or "q" or "quiet" => [],
        "bynode" or "rr" => ["--map-by=node"],
        "byslot" or "bycore" => ["--map-by=slot"],
        "bind-to-core" => ["--bind-to=core"],
        "bind-to-socket" => ["--bind-to=socket"],
        "bind-to-none" => ["--bind-to=none"],
        "pernode" => ["--ppn=1"],
        "genvnone" or "envnone" or "genvlist" or "envlist" => throw new LaunchException(
            $"{flag} cannot be followed: ranks get all variables; start weftrun under 'env -i' for fewer"),
        "report-bindings" or "display-map" or "display-allocation" or "print-all-exitcodes" or "v" or "verbose" =>
            WithNoEffect($"{flag} has no effect here; --dry-run prints each rank's host"),
        "prefix" => WithNoEffect($"{flag} {Segment.Next(flag, rest)} says where Open MPI is, and has no effect here"),
        "launcher" or "bootstrap" => Launcher(flag, Segment.Next(flag, rest)),
        "mca" or "gmca" or "prtemca" => Parameter(Segment.Next(flag, rest), Segment.Next(flag, rest)),
        "hosts" when rest.TryPeek(out string? count) && IsCount(count) => [$"--hosts={CountedHosts(rest)}"],
        _ => null,
    };

    private static bool IsCount(string word) => word.Length is > 0 and < 8 && word.All(char.IsAsciiDigit) && word[0] != '0';

    private static string[] WithNoEffect(string warning)
    {
        Notice.Say(warning);
        return [];
    }

    private static string[] Launcher(string flag, string name) => name switch
    {
        "ssh" => [$"--ssh={RemoteShell.PlainSsh}"],
        "slurm" => [$"--ssh={RemoteShell.Srun}"],
        _ => throw new LaunchException(
            $"{flag} {name} cannot be followed: other hosts are reached by ssh, by --ssh COMMAND, or by srun in a Slurm job"),
    };

    private static string[] Parameter(string name, string value)
    {
        if (name == "btl_tcp_if_include" && !value.Contains(',', StringComparison.Ordinal)) return [$"--iface={value}"];
        if (name is "plm_rsh_agent" or "plm_ssh_agent") return [$"--ssh={value}"];
        if (name == "rmaps_base_oversubscribe" && value is ("1" or "true" or "yes")) return [];
        if (name == "rmaps_base_mapping_policy") return [$"--map-by={value}"];
        if (name == "hwloc_base_binding_policy") return [$"--bind-to={value}"];
        if (name.StartsWith("btl_tcp_if_", StringComparison.Ordinal))
        {
            throw new LaunchException($"--mca {name} {value} cannot be followed; --iface names the one interface or subnet to use");
        }

        if (Array.Exists(DecidingPrefixes, prefix => name.StartsWith(prefix, StringComparison.Ordinal)) && name != "orte_base_help_aggregate")
        {
            throw new LaunchException(
                $"--mca {name} would change how the job is started, and weftrun cannot follow it; see weftrun --help");
        }

        return WithNoEffect($"--mca {name} {value} is a setting of Open MPI's library, and has no effect here");
    }

    /// <summary>MS-MPI's form: the number of hosts, and then each one's name and perhaps its slots.</summary>
    private static string CountedHosts(Queue<string> rest)
    {
        List<string> hosts = [];
        for (int left = int.Parse(rest.Dequeue(), CultureInfo.InvariantCulture); left > 0; left--)
        {
            string name = Segment.Next("-hosts", rest);
            hosts.Add(rest.TryPeek(out string? slots) && IsCount(slots) ? $"{name}:{rest.Dequeue()}" : name);
        }

        return string.Join(',', hosts);
    }
}
