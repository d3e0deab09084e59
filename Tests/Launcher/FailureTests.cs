namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class FailureTests
{
    private static readonly (string How, string Cause, int Code)[] Failures =
    [
        ("throw", "threw System.FormatException: the input is bad", 134),
        ("throw-while-sending", "threw System.FormatException: the input is bad", 134),
        ("kill", "was killed by SIGKILL", 137),
        ("exit", "exited with code 3", 3),
        ("abort", "aborted the job with code 9", 9),
        ("early", "exited early, with code 0, while rank 0 was waiting for it", 134),
    ];

    [Test]
    public void TheLastLineNamesTheFirstRankThatFailed([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) => Threads.Run(Failures.Length, index =>
    {
        (string how, string cause, int code) = Failures[index];
        Outcome outcome = Command.Scenario($"-n 3 {Command.FlagFor(transport)}", "fail", how);
        Assert.That(outcome.LastError, Does.StartWith($"weftrun: rank 1 on {Environment.MachineName} {cause}"), outcome.Errors);
        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((code, "last words")));
    });

    [Test]
    public void AnExceptionEndsTheJobThoughTheOthersDoNothing([Values("shm", "tcp")] string transport)
    {
        string[] unfinished = ["nothing", "send", "receive", "collective", "lock"];
        Threads.Run(unfinished.Length, index =>
        {
            Outcome outcome = Command.Scenario($"-n 2 --timeout 40 {Command.FlagFor(transport)}", "unwind", unfinished[index]);
            Assert.That(outcome.LastError, Does.Match("rank 1 on .* threw System.FormatException"), unfinished[index]);
        });
    }

    [Test]
    public void AnExceptionIsReportedThoughTheJobHangs([Values("fiber-throws", "epoch-throws")] string scenario)
    {
        using Command job = Command.StartScenario("-n 2", scenario);
        Threads.Until(() => job.Errors.Contains("FormatException: the input is bad", StringComparison.Ordinal), "the report");
        Assert.That(job.Process.HasExited, Is.False);
    }

    [Test]
    public void ARankThatNeverCallsInitEndsTheJob() => Command.Scenario("-n 3", "fail", "no-init").Fails("rank 1 on .* exited without calling Mpi.Init");

    [Test]
    public void EveryWaitForADeadRankThrows([ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        // The shell hides the death from weftrun, which would otherwise end the job first.
        Outcome outcome = Command.Weftrun("-n", "2", Command.FlagFor(transport), "sh", "-c", "\"$0\" \"$1\" survive || exec sleep 60; exit 7", Repository.Dotnet, Repository.Scenarios);
        Assert.That((outcome.Output, outcome.ExitCode), Is.EqualTo((string.Concat(Enumerable.Repeat("lost rank 1\n", 12)), 7)), outcome.Errors);
    }

    [Test]
    public void ASignalLeavesNoRankNoGrandchildAndNoFile([Values("INT", "TERM", "KILL")] string signal, [ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        using var temporary = new TemporaryFolder();
        string[] before = Directory.GetFiles("/dev/shm");
        // A shell starts background jobs with SIGINT ignored, and this process may be one.
        using var job = new Command([$"TMPDIR={temporary.Path}", "env", "--default-signal", .. Command.Launcher, "-n", "2", Command.FlagFor(transport), Repository.Scenarios, "hang", "grandchild"]);
        int[] processes = job.AwaitReady(4);
        Command.Signal(job.Process.Id, signal);
        Assert.That(job.Finish().ExitCode, Is.GreaterThan(128));
        Threads.Until(() => !processes.Any(Command.IsRunning), "the end of every process");
        Assert.That(Directory.GetDirectories(temporary.Path).Concat(Directory.GetFiles("/dev/shm").Except(before)), Is.Empty);
    }

    [Test]
    public void ARankThatIgnoresTheRequestToEndIsKilled()
    {
        // The second rank fails only once the first has set its trap.
        using var folder = new TemporaryFolder();
        string[] deaf = ["sh", "-c", "trap '' TERM; touch \"$0\"; sleep 600", folder["trapped"]];
        string[] failing = ["sh", "-c", "until [ -e \"$0\" ]; do sleep 0.05; done; exit 4", folder["trapped"]];
        Command.Weftrun([.. deaf, ":", .. failing]).Fails("rank 1 on .* exited with code 4");
    }

    [Test]
    public void TwoJobsAtOnceDoNotCollide([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) =>
        Threads.Run(2, job => Assert.That(Command.Scenario($"-n {3 + job} {Command.FlagFor(transport)}", "meet").Succeeds().Output, Is.EqualTo($"{3 + job} ranks met\n")));
}
