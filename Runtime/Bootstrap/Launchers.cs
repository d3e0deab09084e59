using System.Globalization;
using Weft.Launch;

namespace Weft.Runtime.Bootstrap;

/// <summary>Finds out from the environment what started this process, and joins its job.</summary>
internal static class Launchers
{
    // Tells the processes that a rank starts that the launcher's variables are not meant for them.
    private const string JoinedVariable = "WEFT_JOINED", UseAnother = "use weftrun, Hydra's mpiexec, Open MPI's mpirun or srun";

    // A batch script has SLURM_NTASKS too, and may well run one rank by itself; only a step has this variable.
    private static readonly (string Variable, string Remedy)[] Unjoinable =
    [
        ("SLURM_STEP_NUM_TASKS", "add --mpi=pmi2 or --mpi=pmix to srun"),
        ("PMI_SIZE", UseAnother), ("OMPI_COMM_WORLD_SIZE", UseAnother), ("MV2_COMM_WORLD_SIZE", UseAnother),
        ("PALS_LOCAL_SIZE", UseAnother), ("FLUX_JOB_SIZE", UseAnother), ("JSM_NAMESPACE_SIZE", UseAnother),
    ];

    // A process that this rank starts must not pass for the rank.
    private static readonly string[] OfThisProcessAlone =
    [
        "PMI_FD", "PMI_PORT", "PMI_ID", PmiTicket.Variable, PmiTicket.DescriptorVariable,
    ];

    private static int s_hasJoined;

    public static IBootstrap Join()
    {
        if (Volatile.Read(ref s_hasJoined) != 0)
        {
            throw new InvalidOperationException(
                "Mpi.Init has already joined this process to its job, and a launcher admits each rank once.");
        }

        try
        {
            IBootstrap? launcher = TryJoin();
            if (launcher is null) return new LocalJob(1).Member(0);
            Volatile.Write(ref s_hasJoined, 1);
            foreach (string name in OfThisProcessAlone) Environment.SetEnvironmentVariable(name, null);
            Environment.SetEnvironmentVariable(JoinedVariable, JobIdentity());
            return launcher;
        }
        catch (Exception error) when (error is IOException or System.ComponentModel.Win32Exception)
        {
            throw new MpiException($"cannot join the job: {error.Message}", error);
        }
    }

    private static IBootstrap? TryJoin()
    {
        int? descriptor = Setting.TextOf("PMI_FD") is null ? null : Number("PMI_FD");
        if (PmiTicket.Parse(Setting.TextOf(PmiTicket.Variable)) is { } ticket) return ClientOf(ReachWeftrun(ticket, descriptor));
        if (descriptor is { } inherited) return new PmiClient(Adopt(inherited));
        if (Setting.TextOf("PMI_PORT") is { } port)
        {
            const string OfMicrosoft =
                "PMI_PORT is set but PMI_ID is not, as under MS-MPI's mpiexec, which speaks a protocol of its own; use weftrun";
            return ClientOf(PmiConnection.OverPort(port, Setting.TextOf("PMI_ID") ?? throw new IOException(OfMicrosoft)));
        }

        if (Environment.GetEnvironmentVariable(JoinedVariable) == JobIdentity()) return null;
        if (Environment.GetEnvironmentVariable("PMIX_NAMESPACE") is not null) return new PmixClient();
        foreach ((string variable, string remedy) in Unjoinable)
        {
            if (int.TryParse(Environment.GetEnvironmentVariable(variable), out int size) && size > 1)
            {
                throw new IOException(
                    $"{variable} says that this is one of {size} ranks, but the launcher offers neither PMI-1 nor PMIx; {remedy}");
            }
        }

        return null;
    }

    private static PmiClient? ClientOf(PmiConnection? connection) => connection is null ? null : new PmiClient(connection);

    /// <summary>Null for a child of the rank.</summary>
    private static PmiConnection? ReachWeftrun(PmiTicket ticket, int? descriptor)
    {
        if (descriptor is not { } inherited || !OperatingSystem.IsLinux()) return PmiConnection.WithTicket(ticket);
        bool isWeftruns = PmiTicket.IdentityOf(inherited) == Setting.TextOf(PmiTicket.DescriptorVariable);
        // Another launcher may stand between weftrun and this process.
        if (!isWeftruns && InheritedDescriptor.IsLaunchers(inherited)) return Adopt(inherited);
        try
        {
            if (isWeftruns) InheritedDescriptor.KeepFromChildren(inherited);
            return PmiConnection.WithTicket(ticket);
        }
        catch (IOException) when (isWeftruns)
        {
            // This rank is of another user, or in another network namespace.
            return PmiConnection.OverDescriptor(inherited, Number("PMI_RANK"), Number("PMI_SIZE"));
        }
    }

    private static PmiConnection Adopt(int descriptor)
    {
        if (!InheritedDescriptor.IsLaunchers(descriptor))
        {
            throw new IOException(
                $"PMI_FD is {descriptor}, but that is not the launcher's socket, so a wrapper has closed it; "
                + "pass it on (in Python, close_fds=False), or use weftrun");
        }

        InheritedDescriptor.KeepFromChildren(descriptor);
        return PmiConnection.OverDescriptor(descriptor, Number("PMI_RANK"), Number("PMI_SIZE"));
    }

    private static string JobIdentity() => Setting.TextOf("PMIX_NAMESPACE") + "/" + Setting.TextOf("SLURM_STEP_ID");

    private static int Number(string name) =>
        int.TryParse(Setting.TextOf(name), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : throw new IOException($"{name} is '{Setting.TextOf(name)}', which is not a number");
}
