namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class OtherLauncherTests
{
    private static string[] Meet => [Repository.Dotnet, Repository.Scenarios, "meet"];

    [Test]
    public void HydraStartsAJob([Values("-pmi-port", "-l")] string flag)
    {
        Needs.Program("mpiexec.mpich", "mpich");
        Assert.That(
            Command.Run(["mpiexec.mpich", flag, "-hosts", "127.0.0.1", "-n", "3", .. Meet]).Succeeds().Output,
            Does.EndWith("3 ranks met\n"));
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
    public void ALauncherThatCannotBeJoinedIsAnError()
    {
        Command.Run(["OMPI_COMM_WORLD_SIZE=4", .. Meet]).Fails("offers neither PMI-1 nor PMIx");
        Command.Run(["PMI_FD=999", "PMI_RANK=0", "PMI_SIZE=2", .. Meet]).Fails("cannot join the job");
        Assert.That(
            Command.Run(["SLURM_NTASKS=4", .. Meet]).Succeeds().Output,
            Is.EqualTo("1 ranks met\n"),
            "a batch script may run a program by itself");
    }

    [Test]
    public void WeftrunStartsAnMpichProgram([Values("0", "1")] string portable)
    {
        Needs.Program("mpicc.mpich", "libmpich-dev");
        using var folder = new TemporaryFolder();
        Command.Run("mpicc.mpich", "-w", Repository.At("Benchmarks/Peers/peer.c"), "-o", folder["peer"]).Succeeds();
        string[] job = [.. Command.Launcher, "-n", "3", "-x", "UCX_TLS=sm,self", folder["peer"], "hello"];
        string[] lines = Command.Run([$"WEFT_PORTABLE={portable}", .. job]).Succeeds().Lines;
        Assert.That(lines.Order(), Is.EqualTo(Enumerable.Range(0, 3).Select(rank => $"hello from rank {rank} of 3")));
    }
}
