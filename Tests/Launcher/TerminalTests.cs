namespace Weft.Tests.Launcher;

/// <summary>weftrun as a job of an interactive bash, on a real pseudo-terminal.</summary>
[Platform("Linux")]
public sealed class TerminalTests
{
    private const string ControlC = "\x03", ControlZ = "\x1A", ControlBackslash = "\x1C", EndOfInput = "\x04";

    private static string Weftrun => $"'{Repository.Dotnet}' '{Repository.Weftrun}'";

    [Test]
    public void InTheBackgroundItRunsToItsEnd([Values("0", "1")] string portable)
    {
        using var folder = new TemporaryFolder();
        using var shell = new Shell();
        shell.Type($"WEFT_PORTABLE={portable} {Weftrun} -n 2 '{Repository.Scenarios}' meet >{folder["out"]} & wait $!; echo code $?.\n");
        Assert.That(shell.Await(@"code (\d+)\."), Is.EqualTo("0"));
        Assert.That(File.ReadAllText(folder["out"]), Is.EqualTo("2 ranks met\n"));
    }

    [Test]
    public void InputWaitsForTheForeground()
    {
        using var shell = new Shell();
        shell.Type($"{Weftrun} sh -c 'echo now $((1 + 1)); read line; echo got $line.' &\n");
        shell.Await("now 2");
        shell.Type("echo $((2 + 2)) is for the shell; fg\n");
        shell.Await("4 is for the shell");
        shell.Type("typed\n");
        shell.Await(@"got typed\.");
    }

    [Test]
    public void TheRanksStopAndGoOnWithIt([Values("fg", "bg")] string resume)
    {
        using var shell = new Shell();
        int[] ranks = shell.StartStream(Weftrun + " -n 2");
        for (int round = 0; round < 2; round++)
        {
            shell.Type(ControlZ);
            shell.Await("Stopped");
            Threads.Until(() => ranks.All(Command.IsStopped), "the ranks' stop");
            shell.Type(round == 0 ? "fg\n" : resume + "\n");
            Threads.Until(() => !ranks.Any(Command.IsStopped), "the ranks' going on");
        }

        if (resume == "bg") shell.Type("fg\n");
        if (resume == "bg") shell.Await(@"fg\s+[^$]*stream\s");
        shell.Type(EndOfInput);
        shell.Await("stream intact");
    }

    [Test]
    public void AStoppedJobThatIsKilledLeavesNothing([Values("TERM", "KILL")] string signal)
    {
        using var shell = new Shell();
        int[] ranks = shell.StartStream(Weftrun + " -n 2");
        shell.Type(ControlZ);
        shell.Await("Stopped");
        shell.Type($"kill -s {signal} %1\n");
        Threads.Until(() => !ranks.Any(Command.IsRunning), "the end of the ranks");
    }

    [Test]
    public void TheKeyForTheReportLeavesTheJobRunning([Values("0", "1")] string portable)
    {
        using var shell = new Shell();
        shell.StartStream($"WEFT_PORTABLE={portable} {Weftrun} -n 2");
        shell.Type(ControlBackslash);
        shell.Await("what the ranks are waiting for");
        shell.Type(EndOfInput);
        shell.Await("stream intact");
    }

    [Test]
    public void TheKeysReachRanksOnOtherHosts()
    {
        using var hosts = new VirtualHosts(2);
        string ssh = hosts.StartSsh();
        using var shell = new Shell();
        int[] ranks = shell.StartStream($"{string.Join(' ', hosts.On(1))} {Weftrun} --ssh '{ssh}' --hosts localhost,node2");
        shell.Type(ControlBackslash);
        shell.Await("what the ranks are waiting for");
        shell.Type(ControlZ);
        shell.Await("Stopped");
        Threads.Until(() => ranks.All(Command.IsStopped), "the ranks' stop");
        shell.Type("fg\n");
        Threads.Until(() => !ranks.Any(Command.IsStopped), "the ranks' going on");
        shell.Type(EndOfInput);
        shell.Await("stream intact");
    }

    [Test]
    public void ABuildGoesOnInTheBackground()
    {
        using var folder = new TemporaryFolder();
        using var shell = new Shell();
        shell.Type($"{Weftrun} {folder.Write("fresh.cs", "Console.WriteLine(6 * 7000);")}\n");
        shell.Await("building");
        shell.Type(ControlZ);
        shell.Await("Stopped");
        shell.Type("bg\n");
        shell.Await("42000");
    }

    [Test]
    public void ARankThatTheTerminalStopsIsReported()
    {
        using var shell = new Shell();
        shell.Type($"{Weftrun} sh -c 'read line </dev/tty'\n");
        shell.Await("used the terminal itself");
    }

    [Test]
    public void ASecondControlCCutsTheGraceShort()
    {
        using var shell = new Shell();
        shell.Type($"{Weftrun} --grace 600 '{Repository.Scenarios}' save 600000; echo code $?.\n");
        shell.Await("ready 0");
        shell.Type(ControlC);
        shell.Await("saving");
        shell.Type(ControlC);
        Assert.That(shell.Await(@"code (\d+)\."), Is.EqualTo("130"));
    }
}
