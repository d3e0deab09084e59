namespace Weft.Tests.Launcher;

/// <summary>The signals of batch systems.</summary>
[Platform("Linux")]
public sealed class SignalTests
{
    private static string[] InAScript => ["sh", "-c", "\"$@\"; exit $?", "-", Repository.Dotnet, Repository.Scenarios];

    [Test]
    public void AWarningReachesEveryRankThatListensAndEndsNone()
    {
        using var job = new Command([.. Command.Launcher, "-n", "2", Repository.Scenarios, "warned", ":", .. InAScript, "warned"]);
        job.AwaitReady(3);
        Command.Signal(job.Process.Id, "USR1");
        Assert.That(job.Finish().Succeeds().Output, Does.EndWith("3 ranks met\n"));
    }

    [Test]
    public void ARankWithNoHandlerIsSpared([Values("0", "1")] string portable)
    {
        using var job = new Command([$"WEFT_PORTABLE={portable}", .. Command.Launcher, "-n", "2", Repository.Scenarios, "stream"]);
        job.AwaitReady(2);
        Command.Signal(job.Process.Id, "USR2");
        Threads.Until(() => job.Errors.Contains("no handler for SIGUSR2", StringComparison.Ordinal), "the notice");
        Assert.That(job.Finish().Succeeds().Output, Does.EndWith("stream intact\n"));
    }

    [TestCase("trap 'echo cleared' EXIT", "cleared")]
    [TestCase("trap 'echo cleared' EXIT; trap 'echo trapped' USR1", "trapped")]
    public void AScriptThatOnlyClearsUpIsSpared(string traps, string says)
    {
        using var job = new Command(
            [.. Command.Launcher, "bash", "-c", $"{traps}; \"$@\"; exit $?", "-", Repository.Dotnet, Repository.Scenarios, "warned"]);
        job.AwaitReady(1);
        Command.Signal(job.Process.Id, "USR1");
        Assert.That(job.Finish().Succeeds().Output, Does.Contain("1 ranks met").And.Contain(says));
    }

    [Test]
    public void AProgramGetsItsGraceThoughItsWrapperDiesFirst()
    {
        string[] wrapper = ["sh", "-c", "echo ready 1 $$; \"$@\"; exit $?", "-"];
        using var job = new Command(
            [.. Command.Launcher, "--grace", "600", .. wrapper, Repository.Dotnet, Repository.Scenarios, "save", "1200"]);
        Command.Signal(job.AwaitReady(2)[1], "TERM");
        Assert.That(job.Finish().Fails("killed by SIGTERM").Lines, Does.Contain("saved"));
    }

    [TestCase("600", "1500", 3)]
    [TestCase("0.2", "600000", 0)]
    public void RanksGetTheirGraceAndNoMore(string grace, string saving, int saved)
    {
        string[] save = ["save", saving];
        using var job = new Command(
            [.. Command.Launcher, "--grace", grace, Repository.Scenarios, .. save, ":", .. InAScript, .. save, ":", "timeout", "900", .. InAScript, .. save]);
        int[] ranks = job.AwaitReady(3);
        Command.Signal(job.Process.Id, "TERM");
        Outcome outcome = job.Finish();
        Assert.That((outcome.ExitCode, outcome.Lines.Count(line => line == "saved")), Is.EqualTo((143, saved)));
        Threads.Until(() => !ranks.Any(Command.IsRunning), "the end of the ranks");
    }

    [Test]
    public void AnIgnoredSigchldLosesNoExitCode([Values("0", "1")] string portable)
    {
        string[] weftrun = [$"WEFT_PORTABLE={portable}", "env", "--ignore-signal=CHLD", .. Command.Launcher, "-n", "2"];
        Command.Run([.. weftrun, "true"]).Succeeds();
        Command.Run([.. weftrun, "sh", "-c", "exit 5"]).Fails("exited with code 5");
    }

    [Test]
    public void WithoutLinuxCallsRanksStillEndWithAKilledLauncher()
    {
        using var job = new Command(["WEFT_PORTABLE=1", .. Command.Launcher, "-n", "2", Repository.Scenarios, "hang"]);
        int[] ranks = job.AwaitReady(2);
        job.Process.Kill();
        Threads.Until(() => !ranks.Any(Command.IsRunning), "the end of the ranks");
    }
}
