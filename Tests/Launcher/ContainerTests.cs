namespace Weft.Tests.Launcher;

/// <summary>Ranks in namespaces of their own, as rootless containers start them.</summary>
[Platform("Linux")]
public sealed class ContainerTests
{
    private static readonly string[] Tour = [Repository.Dotnet, Repository.Scenarios, "tour"];

    [TestCase("unshare -Ur")]
    [TestCase("unshare -Urpf --mount-proc")]
    [TestCase("unshare -Urpf")]
    public void SharedMemoryIsHandedOver(string container)
    {
        Outcome outcome = Command.Weftrun(["--log", "information", "-n", "2", .. container.Split(' '), .. Tour, ":", .. Tour]).Succeeds();
        Assert.That(outcome.Output, Does.Contain("the tour is complete"));
        Assert.That(outcome.Errors.Split("joined over shm,"), Has.Length.EqualTo(4), outcome.Errors);
    }

    [Test]
    public void HostNamesMayDiffer() =>
        Command.Weftrun(
            ["--transport", "shm", "-n", "2", "unshare", "-Uru", "sh", "-ec", "hostname box$PMI_RANK; exec \"$@\"", "-", Repository.Dotnet, Repository.Scenarios, "meet"]).Succeeds();

    [Test]
    public void TheDeathOfARankOutOfSightIsNoticed()
    {
        const string Hiding = "unshare -Urpf sh -c '\"$0\" \"$1\" survive; exit $?' \"$0\" \"$1\" || exec sleep 60; exit 7";
        Outcome outcome = Command.Weftrun("-n", "2", "sh", "-c", Hiding, Repository.Dotnet, Repository.Scenarios);
        Assert.That((outcome.Lines.Count(line => line == "lost rank 1"), outcome.ExitCode), Is.EqualTo((12, 7)), outcome.Errors);
    }

    [Test]
    public void WhereNoDescriptorCanPassTheJobUsesLoopback()
    {
        using var folder = new TemporaryFolder();
        Outcome outcome = Command.Weftrun(
            ["-n", "3", "unshare", "-Ur", Command.Denying("sendmsg", "sendmmsg", folder), .. Tour]).Succeeds();
        Assert.That(outcome.Output, Does.Contain("the tour is complete"));
        Assert.That(outcome.Errors.TrimEnd().Split('\n'), Has.One.Items.And.All.Contain("so the job uses no shared memory"));
    }

    [Test]
    public void RanksInNetworksOfTheirOwnUseThose()
    {
        using var hosts = new VirtualHosts(2);
        string[] meet = [Repository.Dotnet, Repository.Scenarios, "meet"];
        Outcome outcome = Command.Weftrun(["--iface", "lan", .. hosts.On(1, meet), ":", .. hosts.On(2, meet)]).Succeeds();
        Assert.That(outcome.Output, Is.EqualTo("2 ranks met\n"));
    }

    [TestCase("tcp", "0")]
    [TestCase("shm", "1")]
    public void LoopbackMayHaveOnlyIPv6(string transport, string portable)
    {
        using var hosts = new VirtualHosts(1);
        Command.Run(hosts.On(1, "ip", "address", "delete", "127.0.0.1/8", "dev", "lo")).Succeeds();
        string[] job = [.. Command.Launcher, "-n", "2", "--transport", transport, Repository.Scenarios, "meet"];
        Assert.That(Command.Run([$"WEFT_PORTABLE={portable}", .. hosts.On(1, job)]).Succeeds().Output, Is.EqualTo("2 ranks met\n"));
    }

    [Test]
    public void TheTemporaryFolderNeedNotExist([Values("/no/such", "/etc/passwd", "/proc")] string folder) =>
        Command.Run([$"TMPDIR={folder}", .. Command.Launcher, "-n", "2", Repository.Scenarios, "meet"]).Succeeds();
}
