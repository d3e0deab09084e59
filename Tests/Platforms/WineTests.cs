namespace Weft.Tests.Platforms;

/// <summary>
/// The Windows builds under wine, in a network namespace. That shows that the calls are right, and nothing of their
/// speed.
/// </summary>
[Platform("Linux")]
[Parallelizable]
public sealed class WineTests
{
    private VirtualHosts? _hosts;
    private OtherPlatform _windows = null!;

    private string Weftrun => Path.Join(_windows.Folder, "weftrun.exe");

    private string Scenarios => "Z:" + Path.Join(_windows.Folder, "Scenarios.exe").Replace('/', '\\');

    [OneTimeSetUp]
    public void Prepare()
    {
        Needs.Program("wine", "wine64");
        _hosts = new VirtualHosts(1);
        _windows = new OtherPlatform("win-x64", "Program Files");
        // Without this .NET itself crashes under wine, in a collection.
        _windows.SetSwitch("Switch.System.Reflection.ForceInterpretedInvoke");
        Command.Run(Under("mscoree,mshtml=", "sh", "-ec", "mkdir \"$WINEPREFIX\"; { wineserver -p; wine wineboot -i; } >/dev/null 2>&1 </dev/null")).Succeeds();
    }

    [OneTimeTearDown]
    public void StopWine()
    {
        if (_hosts is not null) Command.Run(Under("", "sh", "-c", "wineserver -k; wineserver -w"));
        _hosts?.Dispose();
    }

    [Test]
    public void TheShortContractHolds([Values("shm", "tcp")] string transport) =>
        Assert.That(Run("-n", "3", "--transport", transport, Scenarios, "tour").Succeeds().Output, Does.Contain("the tour is complete"));

    [Test]
    public void SharedMemoryHasNoFile()
    {
        using Command job = Start("-n", "2", Scenarios, "stream");
        AwaitLines(job, "ready", 2);
        var withoutLinks = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint };
        string jobFolder = Directory.GetDirectories(_hosts!.Folder["wine/drive_c/users"], "weft-*", withoutLinks).MaxBy(Directory.GetCreationTimeUtc)!;
        Assert.That(Directory.GetFiles(jobFolder), Is.Empty);
        Assert.That(job.Finish().Succeeds().Output, Does.Contain("stream intact"));
    }

    [Test]
    public void ThereIsNoFabricAndNoCrash()
    {
        Assert.That(Run("--info").Succeeds().Output, Does.Contain("win-x64").And.Contain("only on Linux").And.Match("between hosts +tcp"));
        Run("-n", "2", "--transport", "ofi", Scenarios, "meet").Fails("libfabric only on Linux");
    }

    [TestCase(-1, "exited with code -1")]
    [TestCase(256, "exited with code 256")]
    [TestCase(unchecked((int)0xC0000005), "exited with code -1073741819 (0xC0000005, an access violation)")]
    public void AnExitCodeIsReportedAsItIs(int code, string cause)
    {
        string script = _hosts!.Folder.Write(
            "code.cmd",
            $"@\"Z:{Weftrun}\" \"{Scenarios[..^".exe".Length]}\" exit {code}\r\n@echo %errorlevel%\r\n".Replace('/', '\\'));
        Outcome outcome = Command.Run(Wine("cmd", "/c", "Z:" + script.Replace('/', '\\')));
        Assert.That((outcome.Output.Trim(), outcome.LastError.TrimEnd()[^cause.Length..]), Is.EqualTo(($"{code}", cause)), outcome.Errors);
    }

    [Test]
    public void TheLastLineNamesTheRankThatThrew() =>
        Run("-n", "3", Scenarios, "fail", "throw").Fails("rank 1 on .* threw System.FormatException");

    [Test]
    public void RanksEndWithAKilledLauncher()
    {
        using Command job = Start("-n", "2", Scenarios, "hang");
        AwaitLines(job, "ready", 2);
        Assert.That(RunningRanks(), Is.EqualTo(2));
        job.Process.Kill();
        Threads.Until(() => RunningRanks() == 0, "the end of the ranks");
    }

    [Test]
    public void AnAgentStartsThroughCmd()
    {
        Outcome outcome = Run("--hosts", "localhost,10.77.0.9", "--ssh", $"\"{Scenarios}\" ssh", Scenarios, "meet");
        Assert.That(outcome.Succeeds().Output, Does.Contain("2 ranks met"));
    }

    [Test]
    public void RanksAreAskedToEndAndGetTheirGrace()
    {
        // The time-out also counts the rank's start, which can take longer on a busy machine.
        Outcome EndedAfter(int seconds) => Run("--grace", "60", "--timeout", $"{seconds}", Scenarios, "save", "1500");
        Outcome outcome = EndedAfter(5);
        if (!outcome.Output.Contains("ready", StringComparison.Ordinal)) outcome = EndedAfter(60);
        Assert.That(outcome.Fails("did not end within").Output, Does.Contain("saved"));
    }

    // Wine cannot press Ctrl-Break, the key for the report.
    [Test]
    public void NoKeyReachesARankSinceEachHasItsOwnConsole() =>
        Assert.That(Run("-n", "2", Scenarios, "console").Succeeds().Lines, Is.EqualTo(new[] { "1", "1" }));

    private static void AwaitLines(Command job, string word, int count) =>
        Threads.Until(() => job.Output.Split(word).Length > count, $"{count} ranks");

    private int RunningRanks() =>
        Command.Run("sh", "-c", "for file in /proc/[0-9]*/cmdline; do head -z -n 1 $file; done").Output.Split(Scenarios).Length - 1;

    private Command Start(params string[] arguments) => new(Wine([Weftrun, .. arguments]));

    private Outcome Run(params string[] arguments) => Command.Run(Wine([Weftrun, .. arguments]));

    private string[] Wine(params string[] command) => Under("mshtml=;winedbg.exe=d", ["wine", .. command]);

    private string[] Under(string overrides, params string[] command) =>
        [$"WINEPREFIX={_hosts!.Folder["wine"]}", "WINEDEBUG=-all", $"WINEDLLOVERRIDES={overrides}", "DISPLAY=", .. _hosts.On(1, command)];
}
