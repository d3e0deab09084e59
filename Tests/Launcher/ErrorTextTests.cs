namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class ErrorTextTests
{
    private const string Bad = "System.FormatException: the input is bad";

    [TestCase("throw", "throw", Bad)]
    [TestCase("async", "throw", Bad)]
    [TestCase("thread", "throw", Bad)]
    [TestCase("fiber", "throw", Bad)]
    [TestCase("truncate", "truncate", "Weft.MessageTruncatedException")]
    [TestCase("bad-rank", "bad-rank", "System.ArgumentOutOfRangeException")]
    public void TheFirstLineNamesTheCauseAndTheProgramsLine(string how, string line, string cause)
    {
        Outcome outcome = Crash("-n 3", how);
        Assert.That(outcome.Errors, Does.StartWith($"Unhandled exception on rank 1 at {Line(line)}: {cause}").And.Contain("at Weft.Tests.Scenarios.Crashes."));
        Assert.That(outcome.Errors.Split('\n').Count(text => text.Contains("RankFailedException")), Is.LessThan(2));
        Assert.That(outcome.ExitCode, Is.EqualTo(134));
    }

    [TestCase("kill", "was killed by SIGKILL")]
    [TestCase("exit", "exited with code 3")]
    [TestCase("early", "exited early")]
    public void ARankThatCannotSpeakIsNamedWithTheLineThatWaitedForIt(string how, string cause) =>
        Assert.That(Crash("-n 2", how).Errors, Does.Match($"^weftrun: rank 1 {cause}.* while rank 0 was waiting for it at {Line("wait")}\n"));

    [Test]
    public void APoolsErrorNamesTheLineOfTheWork() =>
        Assert.That(Crash("-n 2", "pool").Errors.Split('\n')[0], Does.Contain($"{Bad} ({Line("throw")})"));

    [Test]
    public void InnerAndAggregatedExceptionsAreKept() => Assert.That(Crash("-n 2", "nested").Errors, Does
        .StartWith($"Unhandled exception on rank 1 at {Line("wrap")}: System.IO.InvalidDataException: the file is bad")
        .And.Contain($"Caused by {Bad}").And.Contain("Also thrown: System.TimeoutException: the second"));

    [Test]
    public void TheProgramsHandlersRunAndItsOutputIsKept() => Assert.That(Crash("-n 2", "handlers").Errors, Does
        .Contain("from the handler\n").And.Contain("straight to the descriptor\n").And.Contain("from the finally block\n"));

    [Test]
    public void ASurvivorThatFailsGetsOneLine() =>
        Assert.That(Crash("-n 2 --keep-going", "kill").Errors, Does.Match($@"weftrun: rank 0 .*RankFailedException.* was at {Line("wait")}").And.Not.Contain("   at "));

    [Test]
    public void ItNeedsNoLauncher() => Assert.That(Command.Run(Repository.Dotnet, Repository.Scenarios, "crash", "local").Errors, Does
        .StartWith($"Unhandled exception on rank 1 at {Line("throw")}: {Bad}").And.Not.Contain("Weft.Runtime."));

    [Test]
    public void TheDebugLogShowsEveryFrame() => Command.Scenario("-n 2 --log debug", "crash", "truncate").Fails("at Weft.Runtime.");

    private static Outcome Crash(string flags, string how)
    {
        Outcome outcome = Command.Scenario(flags, "crash", how).Fails("weftrun: ");
        Assert.That(outcome.Errors, Does.Not.Contain("at Weft.Runtime.").And.Not.Contain("Unhandled exception. "));
        return outcome;
    }

    private static string Line(string name) => Repository.MarkedLine("Tests/Scenarios/Crashes.cs", name);
}
