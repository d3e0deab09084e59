namespace Weft.Tests.Launcher;

public sealed class OtherLauncherTests
{
    private static string[] Meet => [Repository.Dotnet, Repository.Scenarios, "meet"];

    [Test]
    public void HydraStartsAJob([Values("-pmi-port", "-l")] string flag)
    {
        Needs.Program("mpiexec.mpich", "mpich");
        Assert.That(Command.Run(["mpiexec.mpich", flag, "-hosts", "127.0.0.1", "-n", "3", .. Meet]).Succeeds().Output, Does.EndWith("3 ranks met\n"));
    }

    [Test]
    public void OpenMpiStartsAJobAndHearsOfAnAbort()
    {
        Needs.Program("mpirun.openmpi", "openmpi-bin");
        string[] mpirun = ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--mca", "oob_tcp_if_include", "lo", "-n", "3"];
        Outcome outcome = Command.Run(["WEFT_LOG=information", .. mpirun, .. Meet]).Succeeds();
        Assert.That(outcome.Output, Does.EndWith("3 ranks met\n"));
        Assert.That(outcome.Errors, Does.Contain("joined over shm, with"), "a job on one host opens no network");
        Assert.That(Command.Run([.. mpirun, Repository.Dotnet, Repository.Scenarios, "fail", "abort"]).ExitCode, Is.EqualTo(9));
    }

    [Test]
    public void SlurmStartsAJobByEitherProtocolAndIsRefusedWithNeither()
    {
        Needs.Program("slurmctld", "slurmctld");
        Needs.Program("slurmd", "slurmd");
        using var hosts = new VirtualHosts(1);
        string name = Environment.MachineName, folder = hosts.Folder.Path;
        string[] slurm = ["env", "SLURM_CONF=" + hosts.Folder.Write("slurm.conf", $"""
            ClusterName=weft
            SlurmctldHost={name}(127.0.0.1)
            AuthType=auth/none
            CredType=cred/none
            SlurmUser=root
            ProctrackType=proctrack/pgid
            TaskPlugin=task/none
            StateSaveLocation={folder}
            SlurmdSpoolDir={folder}
            SlurmctldPidFile={folder}/controller.pid
            SlurmdPidFile={folder}/node.pid
            SlurmdParameters=config_overrides
            NodeName={name} NodeAddr=127.0.0.1 CPUs=4
            PartitionName=all Nodes=ALL Default=YES State=UP
            """)];
        // Nothing here uses cgroups, and this plugin is the one that does not look for them until then.
        hosts.Folder.Write("cgroup.conf", "CgroupPlugin=cgroup/v1\n");
        hosts.StartConfinedDaemon(1, [.. slurm, "/usr/sbin/slurmctld", "-D"]);
        hosts.StartConfinedDaemon(1, [.. slurm, "/usr/sbin/slurmd", "-D"]);
        Threads.Until(() => Command.Run(hosts.On(1, [.. slurm, "sinfo"])).Output.Contains(" idle "), "Slurm's start");
        Outcome Srun(string protocol) => Command.Run(hosts.On(1, [.. slurm, "srun", $"--mpi={protocol}", "-n", "3", .. Meet]));
        Assert.That(Srun("pmi2").Succeeds().Output, Is.EqualTo("3 ranks met\n"));
        Assert.That(Srun("pmix").Succeeds().Output, Is.EqualTo("3 ranks met\n"));
        Assert.That(Srun("none").Fails("one of 3 ranks.*add --mpi=pmi2").Output, Is.Empty);
    }

    [Test]
    public void ALauncherThatCannotBeJoinedIsAnError()
    {
        Command.Run(["OMPI_COMM_WORLD_SIZE=4", .. Meet]).Fails("offers neither PMI-1 nor PMIx");
        Command.Run(["PMI_FD=999", "PMI_RANK=0", "PMI_SIZE=2", .. Meet]).Fails("cannot join the job");
        Assert.That(Command.Run(["SLURM_NTASKS=4", .. Meet]).Succeeds().Output, Is.EqualTo("1 ranks met\n"), "a batch script may run a program by itself");
    }

    [Test]
    public void WeftrunStartsAnMpichProgram()
    {
        Needs.Program("mpicc.mpich", "libmpich-dev");
        using var folder = new TemporaryFolder();
        Command.Run("mpicc.mpich", "-w", Repository.At("Benchmarks/Peers/peer.c"), "-o", folder["peer"]).Succeeds();
        Assert.That(Command.Weftrun("-n", "3", "-x", "UCX_TLS=sm,self", folder["peer"], "hello").Succeeds().Lines.Order(), Is.EqualTo(Enumerable.Range(0, 3).Select(rank => $"hello from rank {rank} of 3")));
    }
}
