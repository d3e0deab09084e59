namespace Weft.Tests.Runtime;

/// <summary>The promises that need ranks in processes of their own.</summary>
[Platform("Linux")]
public sealed class ProcessPromiseTests
{
    [Test]
    public void AWaitingThreadSleepsAndItsRankWakesOnlyToSweep()
    {
        // All at once, since each only waits.
        string[] flags =
        [
            .. Command.Transports.Select(Command.FlagFor),
            "--thread-model offload",
            "--thread-model hmcs-usc",
            "--thread-model global",
        ];
        Threads.Run(flags.Length, index =>
        {
            string[] words = Command.Scenario($"-n 2 {flags[index]}", "idle").Succeeds().Lines[0].Split(' ');
            Assert.That(words[..2], Is.EqualTo(new[] { "0", "S" }), flags[index]);
            // Five sweeps a second. libfabric has nothing to sleep on, and is looked at every 16 ms as well.
            Assert.That(int.Parse(words[2]), Is.InRange(1, flags[index].EndsWith("ofi", StringComparison.Ordinal) ? 80 : 12), flags[index]);
        });
    }

    [Test]
    public void NoPathAllocatesInSteadyState([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) =>
        Assert.That(
            Command.Scenario($"-n 2 {Command.FlagFor(transport)}", "garbage").Succeeds().Lines,
            Is.EqualTo(new[] { "blocking 0", "started 0", "awaited 0", "large 0", "views 0", "prepared 0", "collective 0", "awaited collective 0" }));

    [Test]
    public void LoopsAndSingleAtomicsOnOnePlaceLoseNoUpdate([Values("shm", "tcp")] string transport) =>
        Assert.That(
            Command.Scenario($"-n 3 {Command.FlagFor(transport)}", "accumulate").Succeeds().Lines,
            Is.EqualTo(new[] { "Double exact", "Int32 exact", "Decimal exact" }));

    [Test]
    public void AMessageMayPassTwoGibibytes([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) =>
        Assert.That(
            Command.Scenario($"-n 2 {Command.FlagFor(transport)}", "huge").Succeeds().Output,
            Is.EqualTo("2147483712 bytes intact\n"));

    [Test]
    public void TwentyOneRanksAllMeet([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) =>
        Assert.That(Command.Scenario($"-n 21 {Command.FlagFor(transport)}", "meet").Succeeds().Output, Is.EqualTo("21 ranks met\n"));

    [Test]
    public void AJobOnOneHostListensOnLoopbackOnly([Values("tcp", "ofi")] string transport) =>
        Assert.That(
            Command.Scenario($"-n 2 {Command.FlagFor(transport)}", "listeners").Succeeds().Lines,
            Is.Not.Empty.And.All.StartsWith("127.0.0.1:"));

    [Test]
    public void AnIdleRankStaysSmallInALargeJob()
    {
        string[] lines = Command.Scenario("-n 128", "memory").Succeeds().Lines;
        Assert.That(lines[0], Is.EqualTo("128 ranks met"));
        Assert.That(int.Parse(lines[1]), Is.LessThan(60), "MiB");
    }

    [Test]
    public void RanksThatDisagreeOnTheVnisStopAtOnce() =>
        Command.Weftrun("-env", "WEFT_VNIS", "2", Repository.Scenarios, "meet", ":", Repository.Scenarios, "meet")
            .Fails(@"VNIs \(WEFT_VNIS\) is \d here but \d on rank \d; all ranks must agree");
}
