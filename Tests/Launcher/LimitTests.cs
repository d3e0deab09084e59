namespace Weft.Tests.Launcher;

/// <summary>Windows, and what the system allows a process.</summary>
[Platform("Linux")]
public sealed class LimitTests
{
    [Test]
    public void ThreeThousandWindowsWork([Values("shm", "tcp")] string transport) =>
        Assert.That(Limited("--nofile=4096", transport, "hold-windows", "3000", "64").Succeeds().Output, Is.EqualTo("3000 windows work\n"));

    [Test]
    public void WithTooFewDescriptorsForThemTheLastLineSaysSo() =>
        Assert.That(Limited("--nofile=256", "shm", "hold-windows", "3000", "64").Fails("ulimit -n").LastError, Does.Contain("ulimit -n"));

    [Test]
    public void ALimitOnFilesThatAWindowPassesIsNamed() =>
        Assert.That(
            Limited("--fsize=100000000", "shm", "hold-windows", "1", "200000000").Fails("ulimit -f").LastError,
            Does.Contain("ulimit -f"));

    [Test]
    public void ADisposedWindowGivesBackItsAddressSpaceAndDescriptors([Values("shm", "tcp")] string transport)
    {
        string output = Command.Scenario($"-n 2 --transport {transport}", "churn-windows").Succeeds().Output;
        Assert.That(output.Split(' ').Select(int.Parse), Is.All.LessThan(50), "of 300 windows: GiB, descriptors and mappings");
    }

    private static Outcome Limited(string limit, string transport, params string[] scenario) =>
        Command.Run(["prlimit", limit, .. Command.Launcher, "-n", "2", Command.FlagFor(transport), Repository.Scenarios, .. scenario]);
}
