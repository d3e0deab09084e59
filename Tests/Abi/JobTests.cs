namespace Weft.Tests.Abi;

/// <summary>C programs under weftrun.</summary>
[Platform("Linux")]
public sealed class JobTests
{
    private static string Endings => NativePrograms.Build("Jobs/endings.c");

    [TestCase("rank", 6, "rank 1 .*MPI_Send: invalid rank: there is no rank 9; valid ranks are 0 to 1")]
    [TestCase("left-out", 44, "rank 1 .*MPI_Open_port: unsupported operation")]
    [TestCase("abort", 42, "rank 1 .*aborted the job with code 42")]
    [TestCase("exit", 5, "rank 1 .*exited with code 5")]
    public void ABadEndIsNamedAndLosesNoOutput(string how, int exitCode, string lastLine)
    {
        Outcome outcome = Command.Weftrun("--mpi", "weft", "-n", "2", Endings, how);
        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((exitCode, "last words\n")), outcome.Errors);
        Assert.That(outcome.LastError, Does.Match(lastLine));
    }

    [TestCase("early", "MPI_Comm_rank: .*MPI_Init has not been called")]
    [TestCase("late", "MPI_Barrier: .*MPI_Finalize has been called")]
    [TestCase("fault", "rank 1 .*killed by SIGSEGV")]
    public void AMistakeEndsTheJob(string how, string complaint) => Command.Weftrun("--mpi=weft", "-n", "2", Endings, how).Fails(complaint);

    [Test]
    public void ADeadlockIsReported() => Command.Weftrun("--mpi", "weft", "--timeout", "2", "-n", "2", Endings, "deadlock").Fails("Rank 0 waits .* tag 7 .* rank 1");

    [Test]
    public void AStuckJobSaysSoUnasked()
    {
        using var job = new Command([.. Command.Launcher, "--mpi", "weft", "-n", "2", Endings, "polled-deadlock"]);
        Threads.Until(() => job.Errors.Contains("The job goes on"), "the report");
        Assert.That(job.Errors, Does.Contain("Rank 0 waits to receive").And.Contain("Rank 1 waits for the other ranks in Barrier"));
    }

    [Test]
    public void AProgramRunsWithoutALauncher() => Command.Run($"LD_LIBRARY_PATH={Path.GetDirectoryName(NativePrograms.Library)}", Endings).Succeeds();

    [Test]
    public void TheOtherNameOfTheLibraryWorksToo()
    {
        using var folder = new TemporaryFolder();
        string program = folder.Write("version.c", "#include <stdio.h>\nint MPI_Get_library_version(char *, int *);\nint main() { char text[8192]; int n; MPI_Get_library_version(text, &n); puts(text); }");
        NativePrograms.Need();
        string other = Path.Join(Path.GetDirectoryName(NativePrograms.Library), "libmpi.so.12");
        Command.Run("cc", program, "-Wl,--no-as-needed,--copy-dt-needed-entries", other, "-o", folder["version"]).Succeeds();
        Assert.That(Command.Weftrun("--mpi", "weft", "-n", "1", folder["version"]).Succeeds().Output, Does.StartWith("Weft"));
    }

    [Test]
    public void AProgramThatInsistsOnMpichIsWarnedOfAndCanBeMadeToChange()
    {
        string program = NativePrograms.Build("Jobs/endings.c", "-Wl,--disable-new-dtags,-rpath,/usr/lib/x86_64-linux-gnu");
        string[] job = ["--mpi", "weft", "--log", "information", "-x", "UCX_TLS=sm,self", "-n", "2", program];
        string advice = Command.Weftrun(job).Succeeds().Errors.Trim();
        Assert.That(advice, Does.Contain("runs on another MPI").And.Not.Contain("joined"));
        Assert.That(Command.Weftrun(["-x", advice.Split("-x ")[1], .. job]).Succeeds().Errors, Does.Contain("rank 1 of 2 joined").And.Not.Contain("another MPI"));
    }

    [Test]
    public void AnUnknownLibraryIsRefused() => Command.Weftrun("--mpi", "pmix", "true").Fails("its only value is weft");

    [Test]
    public void CSharpAndCShareAJob([ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        string solver = NativePrograms.Build(Repository.At("Samples/Mixed/solver.c"));
        Outcome outcome = Command.Weftrun(Command.FlagFor(transport), "--mpi", "weft", "-n", "1", Repository.Sample("Mixed"), ":", "-n", "3", solver);
        Assert.That(outcome.Succeeds().Output, Does.Contain("3 solvers in C found every root"));
    }
}
