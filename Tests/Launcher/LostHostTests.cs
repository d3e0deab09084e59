namespace Weft.Tests.Launcher;

/// <summary>--keep-going across hosts. weftrun runs on the first, and reaches the others over ssh.</summary>
/// <remarks>The tests mostly wait for time-outs, and so run side by side. None uses a link that another cuts.</remarks>
[Platform("Linux")]
[Parallelizable(ParallelScope.Children)]
public sealed class LostHostTests
{
    private VirtualHosts? _hosts;
    private string _ssh = "";

    // A suite that runs in the background has SIGQUIT ignored.
    private static string[] Launcher => ["env", "--default-signal", .. Command.Launcher, "--keep-going"];

    [OneTimeSetUp]
    public void StartHosts() => _ssh = (_hosts = new VirtualHosts(4)).StartSsh();

    [OneTimeTearDown]
    public void StopHosts() => _hosts?.Dispose();

    [Test]
    public void ALostAgentTakesOnlyItsOwnRanksAndTheDeadlockReportSaysSo()
    {
        using Command job = Start("--hosts=node2:2,localhost:2", "2", "sleep", "sleep", "deadlock", "deadlock");
        int[] ranks = job.AwaitReady(4);
        int agent = ParentOf(ranks[0]);
        string[] files = [.. ranks[..2].Append(agent).Select(DiagnosticSocketOf)];
        Assert.That(files.Where(File.Exists), Is.EqualTo(files));
        Command.Signal(agent, "KILL");
        Threads.Until(() => job.Output.Split("stuck").Length == 3 && !ranks[..2].Any(Command.IsRunning), "the news of the loss");
        Assert.That(files.Where(File.Exists), Is.Empty);
        Command.Signal(job.Process.Id, "QUIT");
        Threads.Until(() => job.Errors.Contains("Each of ranks 0-1 has died"), "the report");
        Command.Signal(ranks[2], "KILL");
        Assert.That(job.Finish().LastError, Does.StartWith("weftrun: 3 of 4 ranks died: rank 0 on node2 was lost with its host"));
    }

    [Test]
    public void OfTwoHostsThatAreCutApartTheSmallerLosesAndStaysOut()
    {
        using Command job = Start("--hosts=node2:1,node3:2 --link-timeout=2", "1", "talk", "talk", "talk");
        int[] ranks = job.AwaitReady(3);
        using (_hosts!.Drop(3, $"ip saddr {VirtualHosts.AddressOf(2)}"))
        {
            Threads.Until(() => job.Errors.Contains("expelled"), "the verdict");
        }

        Assert.That(Command.IsRunning(ranks[0]), Is.False);
        Outcome outcome = job.Finish().Succeeds();
        Assert.That(outcome.Lines, Does.Contain("left: 1 2"));
        Assert.That(outcome.LastError, Does.StartWith("weftrun: 1 of 3 ranks died: rank 0 on node2 was expelled"));
    }

    [Test]
    public void AHostThatIsCutOffFromAllEndsItsRanksAndTakesNoOtherWithIt()
    {
        // In a cut between these two alone, it is node3 that would lose.
        using Command job = Start("--hosts=node4,node3 --link-timeout=2", "1", "talk", "talk");
        int[] ranks = job.AwaitReady(2);
        int agent = ParentOf(ranks[0]);
        using (_hosts!.Drop(4, "iifname lan"))
        {
            Threads.Until(
                () => job.Process.HasExited && !Command.IsRunning(ranks[0]) && !Command.IsRunning(agent),
                "the end of both sides");
        }

        Outcome outcome = job.Finish().Succeeds();
        Assert.That(outcome.Lines, Does.Contain("left: 1"));
        Assert.That(outcome.LastError, Does.StartWith("weftrun: 1 of 2 ranks died: rank 0 on node4 was lost with its host"));
    }

    private static int ParentOf(int process) => int.Parse(StatusOf(process)[1]);

    // The key in the name is the time at which the process started, so a file that an earlier owner of the id left is not taken.
    private static string DiagnosticSocketOf(int process) => $"/tmp/dotnet-diagnostic-{process}-{StatusOf(process)[19]}-socket";

    private static string[] StatusOf(int process) => File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ');

    private Command Start(string flags, params string[] parts) =>
        new(_hosts!.On(1, [.. Launcher, "--ssh", _ssh, "--iface=lan", .. flags.Split(' '), Repository.Scenarios, "outlive", .. parts]));
}
