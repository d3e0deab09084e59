using System.Text.RegularExpressions;
using Weft.Transport.Fabric;

namespace Weft.Tests.Transport;

/// <summary>The real libfabric, behind a library that makes it refuse as hardware may.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class FabricFaultTests
{
    private const string Demanded = "--transport ofi --provider tcp;ofi_rxm -x WEFT_OFI_STRICT=1";

    private VirtualHosts _hosts = null!;
    private string _ssh = "", _library = "";

    [OneTimeSetUp]
    public void Prepare()
    {
        Needs.That(File.Exists("/usr/include/rdma/fabric.h") && Bench.Tools.IsInstalled("cc"), "the packages libfabric-dev and gcc");
        _hosts = new VirtualHosts(2);
        _ssh = _hosts.StartSsh();
        _library = Command.Run("cc", "-print-file-name=libfabric.so.1").Output.Trim();
        Command.Run(
            "cc", "-shared", "-fPIC", Repository.At("Tests/Programs/faulty-fabric.c"), "-o",
            _hosts.Folder["libfabric.so.1"], "-ldl").Succeeds();
    }

    [OneTimeTearDown]
    public void StopHosts() => _hosts?.Dispose();

    [TestCase("no-provider", "012", "rank 0 cannot use the fabric .*has no provider")]
    [TestCase("no-fabric", "2", "rank 2 cannot use the fabric .*cannot open its fabric: Permission denied")]
    [TestCase("no-endpoint", "0", "rank 0 cannot use the fabric .*cannot open an endpoint")]
    [TestCase("no-packets", "1", "rank 1 cannot use the fabric .*ulimit -l")]
    [TestCase("all-deaf", "1", "rank 2 cannot use the fabric .*nothing came from rank 1")]
    public void AllFallBackToTcpWithOneWarning(string fault, string ranks, string reason)
    {
        const string Flags = "--hosts localhost:2,node2 --iface lan --provider tcp;ofi_rxm --link-timeout 3 --log information -x WEFT_OFI_STRICT=1";
        Outcome outcome = Run(fault, $"{Flags} -x FAULTY_RANKS={ranks}", "meet").Succeeds();
        Assert.That(outcome.Output, Is.EqualTo("3 ranks met\n"));
        Assert.That(outcome.Errors.Split('\n').Where(line => line.Contains("so the job uses TCP")), Has.One.Items.And.All.Match(reason));
        Assert.That(Regex.Count(outcome.Errors, "joined over shm and tcp"), Is.EqualTo(3));
    }

    [Test]
    public void AFabricThatWasDemandedIsNotReplaced() => Run("no-endpoint", $"-n 2 {Demanded}", "meet").Fails("cannot open an endpoint");

    [Test]
    public void MemoryThatCannotBeRegisteredIsStreamed([Values("0", "012")] string ranks)
    {
        Outcome outcome = Run("no-exposure", $"-n 3 {Demanded} -x FAULTY_RANKS={ranks}", "tour").Succeeds();
        Assert.That(outcome.Output, Does.Contain("the tour is complete"));
        Assert.That(Count(outcome, 0, "refused"), Is.Positive);
    }

    [Test]
    public void ASendAsksForNoRightToWriteAndFewRegionsAreOpen()
    {
        Outcome outcome = Run("read-only", $"-n 2 {Demanded} -x FAULTY_RANKS=0", "flood").Succeeds();
        Assert.That(Count(outcome, 0, "refused"), Is.Zero);
        Assert.That(new[] { Count(outcome, 0, "regions,"), Count(outcome, 1, "regions,") }, Is.All.InRange(2, 257));
    }

    [Test]
    public void EverythingIsClosedInWhateverOrderTheProviderWants([Values("busy", "endpoint-first", "regions-first")] string fault)
    {
        Outcome outcome = Run(fault, $"-n 2 {Demanded}", "tour").Succeeds();
        Assert.That(Regex.Count(outcome.Errors, " 0 regions and 0 endpoints left"), Is.EqualTo(2), outcome.Errors);
    }

    [TestCase("send-fails", "could not send a packet: Invalid argument")]
    [TestCase("receive-fails", "lost a packet: Input/output error")]
    public void ALocalErrorIsReportedAsLocal(string fault, string cause) => Assert.That(
        Run(fault, $"-n 2 {Demanded} -x FAULTY_RANKS=1", "stream").LastError,
        Does.Match($"rank 1 on .* failed on its own side of the link to rank 0: libfabric {cause}"));

    [TestCase("cards", "card0 card1")]
    [TestCase("cards,second-card-deaf", "card0 card0")]
    public void RanksTakeTheCardsInTurnIfThatWorks(string fault, string cards)
    {
        Outcome outcome = Run(fault, "-n 2 --transport ofi --provider verbs --link-timeout 3", "meet").Succeeds();
        string CardOf(int rank) => Regex.Matches(outcome.Errors, $"rank {rank} opens verbs;ofi_rxm on (.*)")[^1].Groups[1].Value;
        Assert.That($"{CardOf(0)} {CardOf(1)}", Is.EqualTo(cards));
    }

    [TestCase("4: ACTIVE", "InfiniBand", true)]
    [TestCase("4: ACTIVE", "Unknown", true)]
    [TestCase("4: ACTIVE", "Ethernet", false)]
    [TestCase("1: DOWN", "InfiniBand", false)]
    public void OnlyAnActiveFabricCountsAsOne(string state, string layer, bool counts)
    {
        using var classes = new TemporaryFolder();
        classes.Write("infiniband/card/ports/1/state", state + "\n");
        classes.Write("infiniband/card/ports/1/link_layer", layer + "\n");
        Assert.That(Devices.HostHasOne(classes.Path), Is.EqualTo(counts));
    }

    private static int Count(Outcome outcome, int rank, string what) =>
        int.Parse(Regex.Match(outcome.Errors, $@"rank {rank}:.*? (\d+) {what}").Groups[1].Value);

    private Outcome Run(string fault, string flags, string scenario)
    {
        string[] variables = ["-x", $"FAULT={fault}", "-x", $"REAL_LIBFABRIC={_library}", "-x", $"LD_LIBRARY_PATH={_hosts.Folder.Path}"];
        return Command.Run(
            _hosts.On(1, [.. Command.Launcher, "--ssh", _ssh, .. variables, .. flags.Split(' '), Repository.Scenarios, scenario]));
    }
}
