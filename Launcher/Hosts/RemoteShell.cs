using System.CommandLine.Parsing;

namespace Weft.Launcher;

/// <summary>How an agent is started on another host.</summary>
/// <param name="Ssh">The user's own command, if any.</param>
/// <param name="IsInAllocation">Whether the hosts are those that a batch system gave.</param>
internal sealed record RemoteShell(string? Ssh, bool IsInAllocation)
{
    public const string PlainSsh = "ssh", Srun = "srun";
    private const int ConnectSeconds = 10;

    /// <summary>Where weftrun was started, since the command may hold relative paths.</summary>
    public string Folder { get; } = Environment.CurrentDirectory;

    private static bool CanUseSrun => Environment.GetEnvironmentVariable("SLURM_JOB_ID") is { Length: > 0 }
        && Executables.Search(Srun, Environment.GetEnvironmentVariable("PATH"), Environment.CurrentDirectory) is not null;

    // Many clusters allow no ssh between nodes, and what it starts is not counted as part of the job.
    public bool UsesSrun { get; } = Ssh == Srun || (Ssh is null && IsInAllocation && CanUseSrun);

    public string[] CommandFor(string host, int linkTimeoutSeconds) => UsesSrun ? SrunTo(host) : SshTo(host, linkTimeoutSeconds);

    /// <summary>The job's own counts would make srun start many agents, or give each a single processor.</summary>
    public Dictionary<string, string> Variables()
    {
        Dictionary<string, string> variables = HostOrder.OwnEnvironment();
        if (!UsesSrun) return variables;
        string[] ofTheJob =
        [
            "SLURM_NTASKS_PER_NODE", "SLURM_NTASKS_PER_SOCKET", "SLURM_NTASKS_PER_CORE", "SLURM_CPUS_PER_TASK",
            "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK", "SLURM_LABELIO", "SLURM_DISTRIBUTION",
        ];
        foreach (string name in ofTheJob) variables.Remove(name);
        return variables;
    }

    private static string[] SrunTo(string host) =>
    [
        Srun, "--nodes=1", "--ntasks=1", $"--nodelist={host}", "--overlap", "--mpi=none", "--cpu-bind=none",
        "--unbuffered", "--quiet", .. AgentCommand.Words,
    ];

    private string[] SshTo(string host, int linkTimeoutSeconds)
    {
        string ssh = Ssh ?? PlainSsh, file = Path.GetFullPath(ssh, Folder);
        // ssh keeps the first value of an option, so the user's own come first.
        return
        [
            .. Ssh is not null && File.Exists(file) ? [file] : CommandLineParser.SplitCommandLine(ssh), "-T", "-x", "-o", "BatchMode=yes",
            "-o", $"ConnectTimeout={Math.Min(ConnectSeconds, linkTimeoutSeconds)}",
            "-o", $"ServerAliveInterval={Math.Max(linkTimeoutSeconds / 3, 1)}", "-o", "ServerAliveCountMax=3",
            "--", host, AgentCommand.Line,
        ];
    }
}
