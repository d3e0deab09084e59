using System.Globalization;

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
        ("PMI_SIZE", UseAnother), ("OMPI_COMM_WORLD_SIZE", UseAnother), ("MV2_COMM_WORLD_SIZE", UseAnother), ("PALS_LOCAL_SIZE", UseAnother), ("FLUX_JOB_SIZE", UseAnother), ("JSM_NAMESPACE_SIZE", UseAnother),
    ];

    private static int s_hasJoined;

    public static IBootstrap Join()
    {
        if (Volatile.Read(ref s_hasJoined) != 0) throw new InvalidOperationException("Mpi.Init has already joined this process to its job, and a launcher admits each rank once.");
        try
        {
            IBootstrap? launcher = TryJoin();
            if (launcher is null) return new LocalJob(1).Member(0);
            Volatile.Write(ref s_hasJoined, 1);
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
        if (Take("PMI_FD") is { } descriptor) return PmiClient.OverDescriptor(Number("PMI_FD", descriptor), Number("PMI_RANK"), Number("PMI_SIZE"));
        if (Take("PMI_PORT") is { } port) return PmiClient.OverPort(port, Take("PMI_ID") ?? throw new IOException("PMI_PORT is set but PMI_ID is not"));
        if (Environment.GetEnvironmentVariable(JoinedVariable) == JobIdentity()) return null;
        if (Environment.GetEnvironmentVariable("PMIX_NAMESPACE") is not null) return new PmixClient();
        foreach ((string variable, string remedy) in Unjoinable)
        {
            if (int.TryParse(Environment.GetEnvironmentVariable(variable), out int size) && size > 1)
            {
                throw new IOException($"{variable} says that this is one of {size} ranks, but the launcher offers neither PMI-1 nor PMIx; {remedy}");
            }
        }

        return null;
    }

    private static string JobIdentity() => Environment.GetEnvironmentVariable("PMIX_NAMESPACE") + "/" + Environment.GetEnvironmentVariable("SLURM_STEP_ID");

    // A process that this rank starts must not pass for the rank.
    private static string? Take(string name)
    {
        string? value = Environment.GetEnvironmentVariable(name);
        Environment.SetEnvironmentVariable(name, null);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private static int Number(string name) => Number(name, Environment.GetEnvironmentVariable(name));

    private static int Number(string name, string? text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : throw new IOException($"{name} is '{text}', which is not a number");
}
