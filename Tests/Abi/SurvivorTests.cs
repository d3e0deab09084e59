namespace Weft.Tests.Abi;

/// <summary>C programs that lose ranks under --keep-going.</summary>
[Platform("Linux")]
public sealed class SurvivorTests
{
    private static string Survivors => NativePrograms.Build("Jobs/survivors.c");

    [Test]
    public void SurvivorsAreToldAndRecover([Values("shm", "tcp")] string transport)
    {
        Outcome outcome = Command.Weftrun(Command.FlagFor(transport), "--keep-going", "--mpi", "weft", "-n", "6", Survivors).Succeeds();
        Assert.That(outcome.Lines, Is.EquivalentTo((string[])["0: survived with 2", "1: survived with 2"]), outcome.Errors);
        Assert.That(outcome.LastError, Does.StartWith("weftrun: 4 of 6 ranks died: "));
        Assert.That(outcome.Errors, Does.Not.Contain("nobody waits for"));
    }

    [Test]
    public void TheDefaultHandlerStillEndsTheJob()
    {
        Outcome outcome = Command.Weftrun("--keep-going", "--mpi", "weft", "-n", "3", Survivors, "fatal");
        Assert.That(outcome.ExitCode, Is.EqualTo(101), outcome.Errors);
        Assert.That(outcome.Errors, Does.Contain("rank 0: MPI_Recv: a rank has gone: rank 2"));
    }
}
