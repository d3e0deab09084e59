namespace Weft.Tests.Platforms;

/// <summary>The Arm64 builds under qemu. It keeps this host's memory order, and so shows only calls and layouts.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class Arm64Tests
{
    private static readonly string Libraries = Repository.At("artifacts/arm64/usr/lib/aarch64-linux-gnu");

    private OtherPlatform _arm = null!;

    private string[] Scenarios => Emulated("Scenarios");

    [OneTimeSetUp]
    public void Prepare()
    {
        Needs.Program("qemu-aarch64", "qemu-user");
        Needs.That(Directory.Exists("/usr/aarch64-linux-gnu"), "the package libstdc++6-arm64-cross");
        _arm = new OtherPlatform("linux-arm64", "arm64");
    }

    [Test]
    public void TheShortContractHoldsUnderItsOwnLauncher() =>
        Assert.That(
            Command.Run([.. Emulated("weftrun"), "-n", "2", .. Scenarios, "tour"]).Succeeds().Output,
            Does.Contain("the tour is complete"));

    [Test]
    public void ARankOfEachProcessorMakesOneJob([Values("shm", "tcp")] string transport)
    {
        Needs.That(
            transport == "shm" || File.Exists(Path.Join(Libraries, "libssl.so.3")),
            "libssl3 for Arm64, which ./build.sh test fetches");
        Outcome outcome = Command.Weftrun(["--transport", transport, .. Scenarios, "tour", ":", Repository.Scenarios, "tour"]);
        Assert.That(outcome.Succeeds().Output, Does.Contain("the tour is complete"));
    }

    [Test]
    public void ItsLauncherReportsASignal() =>
        Command.Run([.. Emulated("weftrun"), "sh", "-c", "kill -s SEGV $$"]).Fails("rank 0 on .* was killed by SIGSEGV");

    private string[] Emulated(string program) =>
        ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-E", $"LD_LIBRARY_PATH={Libraries}", Path.Join(_arm.Folder, program)];
}
