using System.Text.RegularExpressions;

namespace Weft.Tests.Launcher;

/// <summary>--keep-going on one host.</summary>
[Platform("Linux")]
public sealed class KeepGoingTests
{
    private static readonly string Here = Regex.Escape(Environment.MachineName);

    [Test]
    public void EveryKindOfDeathIsReportedAndOutlivedAndLeavesNothing()
    {
        using var temporary = new TemporaryFolder();
        string[] parts = ["kill-with-child", "throw", "exit-3", "leave"];
        using var job = new Command(
            [$"TMPDIR={temporary.Path}", .. Command.Launcher, "--keep-going", "-n", "6", Repository.Scenarios, "outlive", "3", .. parts]);
        Outcome outcome = job.Finish().Succeeds();
        Assert.That(outcome.Lines, Does.Contain("left: 4 5"));
        Assert.That(outcome.LastError, Does.StartWith("weftrun: 3 of 6 ranks died: "));
        string[] deaths =
        [
            $"rank 0 on {Here} was killed by SIGKILL",
            $"rank 1 on {Here} threw System.FormatException: the input is bad",
            $"rank 2 on {Here} exited with code 3",
        ];
        foreach (string death in deaths)
        {
            Assert.That(outcome.Errors, Does.Match($"weftrun: {death}.*; the others go on\n"));
            Assert.That(outcome.LastError, Does.Match(death));
        }

        int child = int.Parse(Regex.Match(outcome.Output, @"child (\d+)").Groups[1].Value);
        Threads.Until(() => !Command.IsRunning(child), "the end of the dead rank's child");
        Assert.That(Directory.GetFileSystemEntries(temporary.Path), Is.Empty);
    }

    [Test]
    public void InputForADeadRankZeroIsTakenAndDropped()
    {
        using Command job = Command.StartScenario("--keep-going -n 2", "outlive", "1", "kill", "sleep");

        // Far more than the pipes hold.
        Threads.Finish(Threads.Start(() => job.Process.StandardInput.BaseStream.Write(new byte[4 << 20])));
        Threads.Until(() => job.Errors.Contains("the others go on"), "the news of the death");
        Assert.That(job.Process.HasExited, Is.False);
    }

    [Test]
    public void RanksThatDieBeforeOrDuringInitAreOutlived([Values("auto", "tcp")] string transport)
    {
        // The rank that leads the start dies in it, twice over.
        Outcome outcome = Outlive(
            $"-n 6 --transport {transport}", "4", "kill-before-init", "kill-in-init-2", "kill-in-init-4", "survive",
            "no-init").Succeeds();
        Assert.That(outcome.Lines, Does.Contain("left: 3 5"));
        Assert.That(
            outcome.LastError,
            Does.StartWith("weftrun: 4 of 6 ranks died: ").And.Match($"rank 4 on {Here} exited without calling Mpi.Init"));
        Assert.That(outcome.Errors, Does.Not.Contain("the job uses"), "a dead rank is no reason to give up a transport");
    }

    [Test]
    public void ASurvivorThatFailsGivesTheExitCodeButEndsNobody()
    {
        Outcome outcome = Outlive("-n 4", "1", "catch-and-return-5", "kill", "unrecovered", "return-5");
        Assert.That(outcome.Lines, Does.Contain("left: 0 3"));
        Assert.That(outcome.LastError, Does.Match("1 of 4 ranks died: rank 1 .*; 3 survivors failed: "));
        Assert.That(
            outcome.LastError,
            Does.Match($"rank 2 on {Here} threw Weft.RankFailedException").And.Match($"rank 3 on {Here} exited with code 5"));
        Assert.That(outcome.ExitCode, Is.AnyOf(134, 5));
    }

    [Test]
    public void AbortStillEndsTheJob()
    {
        Outcome outcome = Outlive("-n 3", "1", "sleep", "kill", "abort");
        Assert.That(outcome.LastError, Does.Match("^weftrun: rank 2 .* aborted the job with code 9; 1 of 3 ranks died: rank 1 "));
        Assert.That(outcome.ExitCode, Is.EqualTo(9));
    }

    [Test]
    public void ProgramsThatNeverJoinAreJudgedByTheirExits()
    {
        Assert.That(Command.Weftrun("--keep-going", "-n", "2", "true").Succeeds().Errors, Is.Empty);
        Command.Weftrun("--keep-going", "-n", "1", "true", ":", "/no/such/program").Fails("no/such/program");
        Outcome none = Command.Weftrun("--keep-going", "-n", "12", "sh", "-c", "exit 7");
        Assert.That(none.LastError, Does.Match($"^weftrun: 12 of 12 ranks died: each of ranks 0-11 on {Here} exited with code 7$"));
        Assert.That(none.ExitCode, Is.EqualTo(7));
    }

    [Test]
    public void AWrapperNeitherHidesADeathNorTheNews()
    {
        // No rank sees the job's folder, as in a container.
        const string Script = "WEFT_JOB_FOLDER=/no/such \"$0\" \"$1\" outlive 1 survive kill || exec sleep 600";
        Outcome outcome = Command.Weftrun(
            "--keep-going", "-n", "3", "sh", "-c", Script, Repository.Dotnet, Repository.Scenarios).Succeeds();
        Assert.That(outcome.Lines, Does.Contain("left: 0 2"));
        Assert.That(outcome.LastError, Does.Match("1 of 3 ranks died: rank 1 .* ended without leaving the job"));
    }

    [Test]
    public void AProgramThatOutlivesItsWrapperEndsWhenItReadsOfItsDeath()
    {
        const string Script = "\"$0\" \"$1\" outlive 2 & echo wrapper $PMI_RANK $$; wait";
        using var job = new Command(
            [.. Command.Launcher, "--keep-going", "-n", "2", "sh", "-c", Script, Repository.Dotnet, Repository.Scenarios]);
        int[] programs = job.AwaitReady(2);
        Threads.Until(() => Regex.IsMatch(job.Output, @"wrapper 1 \d+\n"), "the wrapper's line");
        Command.Signal(int.Parse(Regex.Match(job.Output, @"wrapper 1 (\d+)").Groups[1].Value), "KILL");
        Threads.Until(
            () => !Command.IsRunning(programs[1]) && job.Errors.Contains("has been declared dead"),
            "the end of the dead rank's program");
        Assert.That(Command.IsRunning(programs[0]));
    }

    private static Outcome Outlive(string flags, params string[] arguments) =>
        Command.Scenario($"--keep-going {flags}", ["outlive", .. arguments]);
}
