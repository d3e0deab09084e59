using System.Security.Cryptography;
using System.Text.Json;

namespace Weft.Tests.Launcher;

/// <summary>weftrun runs on the first of three hosts, and reaches the others over ssh.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class ClusterTests
{
    private const string Three = "--hosts=localhost,node2,node3";
    private VirtualHosts? _hosts;
    private string _ssh = "";

    [OneTimeSetUp]
    public void StartHosts() => _ssh = (_hosts = new VirtualHosts(3)).StartSsh();

    [OneTimeTearDown]
    public void StopHosts() => _hosts?.Dispose();

    [Test]
    public void OneJobUsesSharedMemoryWithinAHostAndTheNetworkBetween([Values("tcp", "ofi")] string network)
    {
        string[] flags = network == "ofi" ? ["--provider", "tcp;ofi_rxm", "--iface", "lan"] : [];
        using Command job = Start([.. flags, Three, "-ppn", "2", "--log", "debug", Repository.Scenarios, "meet"]);
        Outcome outcome = job.Finish().Succeeds();
        Assert.That(outcome.Output, Is.EqualTo("6 ranks met\n"));
        Assert.That(outcome.Errors, Does.Contain("rank 2 reaches rank 3 over shm").And.Contain($"rank 2 reaches rank 5 over {network}"));
    }

    [Test]
    public void ArgumentsAndVariablesArriveAsText()
    {
        string[] awkward = ["-x", "a b", "", "'; touch /no/such #", "\"$(id)\"", "line\nbreak", "é\\"];
        using Command job = Start(
            ["--hosts", "node2", "-x", "GIVEN=-'a' \"$b\"", "-wdir", "/usr", Repository.Scenarios, "echo", .. awkward]);
        Assert.That(
            JsonSerializer.Deserialize<string[]>(job.Finish().Succeeds().Output),
            Is.EqualTo((string[])["0", "/usr", "-'a' \"$b\"", .. awkward]));
    }

    [Test]
    public void AHostNameIsNeverAnOption()
    {
        using Command job = Start("--hosts", "-V", "true");
        job.Finish().Fails("host -V: cannot be reached");
    }

    [Test]
    public void InputReachesARemoteRankZero()
    {
        byte[] input = Data.Bytes(3_000_000);
        using Command job = Start("--hosts", "node3", Repository.Scenarios, "digest");
        job.Process.StandardInput.BaseStream.Write(input);
        Assert.That(job.Finish().Succeeds().Output, Is.EqualTo($"0 {Convert.ToHexString(SHA256.HashData(input))}\n"));
    }

    [Test]
    public void AnUnreachableHostEndsTheJobByName()
    {
        using Command job = Start("--hosts", $"node2,{VirtualHosts.AddressOf(9)}", "--link-timeout", "2", Repository.Scenarios, "meet");
        job.Finish().Fails($"host {VirtualHosts.AddressOf(9)}: cannot be reached");
    }

    [Test]
    public void ARemoteFailureNamesItsHost()
    {
        using Command job = Start(Three, Repository.Scenarios, "fail", "throw");
        Assert.That(job.Finish().LastError, Is.EqualTo("weftrun: rank 1 on node2 threw System.FormatException: the input is bad"));
    }

    [Test]
    public void KillingWeftrunLeavesNothingOnAnyHost()
    {
        using Command job = Start(Three, Repository.Scenarios, "hang", "grandchild");
        int[] processes = job.AwaitReady(6);
        job.Process.Kill();
        Threads.Until(() => !processes.Any(Command.IsRunning), "the end of every process");
    }

    [Test]
    public void ABatchJobsHostsGetItsRanksItsSignalsAndItsGrace()
    {
        string[] batch =
        [
            "SLURM_JOB_NODELIST=node[2-3]",
            "SLURM_TASKS_PER_NODE=1(x2)",
            .. _hosts!.On(1, [.. Command.Launcher, "--ssh", _ssh]),
        ];
        using var warned = new Command([.. batch, "--log", "debug", Repository.Scenarios, "warned"]);
        warned.AwaitReady(2);
        Command.Signal(warned.Process.Id, "USR1");
        Assert.That(warned.Finish().Succeeds().Errors, Does.Contain("rank 0 reaches rank 1 over tcp"));

        using var ended = new Command([.. batch, "--grace", "600", Repository.Scenarios, "save", "4500"]);
        ended.AwaitReady(2);
        Command.Signal(ended.Process.Id, "TERM");
        Assert.That(ended.Finish().Lines, Has.Exactly(2).EqualTo("saved"));
    }

    [Test]
    public void ACutLinkIsNoticed([Values("stream", "hang")] string scenario, [Values("tcp", "ofi")] string transport)
    {
        // Only the link between the ranks is cut, so it is they who must notice.
        using Command job = Start(
            "--hosts", "node2,node3", Command.FlagFor(transport), "--iface", "lan", "--link-timeout", "2",
            Repository.Scenarios, scenario);
        job.AwaitReady(2);
        using (_hosts!.Drop(3, $"ip saddr {VirtualHosts.AddressOf(2)}")) Threads.Until(() => job.Process.HasExited, "the end of the job");
        job.Finish().Fails("cut off|cannot be reached");
    }

    [Test]
    public void APausedRankAndLostPacketsAreNoCut([Values("tcp", "ofi")] string transport)
    {
        using Command job = Start(
            "--hosts", "node2,node3", Command.FlagFor(transport), "--iface", "lan", "--link-timeout", "3",
            Repository.Scenarios, "stream");
        int paused = job.AwaitReady(2)[1];
        Command.Signal(paused, "STOP");
        Thread.Sleep(5000);
        Command.Signal(paused, "CONT");
        using (_hosts!.Drop(3, $"ip saddr {VirtualHosts.AddressOf(2)} limit rate 10/second burst 1 packets")) Thread.Sleep(1000);
        Assert.That(job.Finish().Succeeds().Output, Does.EndWith("stream intact\n"));
    }

    [Test]
    public void AJobThatIsStuckAcrossHostsSaysSo()
    {
        using Command job = Start(Three, Repository.Scenarios, "hang");
        Threads.Until(() => job.Errors.Contains("The job goes on"), "the report");
        Assert.That(job.Errors, Does.Match(@"Rank 2 waits to receive a message with tag 0 from rank 0 \(Failures.cs:\d+\)"));
    }

    private Command Start(params string[] arguments) => new(_hosts!.On(1, [.. Command.Launcher, "--ssh", _ssh, .. arguments]));
}
