using System.Globalization;

namespace Weft.Tests.Runtime;

/// <summary>The promises that need ranks in processes of their own.</summary>
public sealed class ProcessPromiseTests
{
    private static readonly string[] Transports = ["shm", "tcp"];

    [Test]
    public void AWaitingRankUsesUnderTwoPercentOfACore()
    {
        // All at once, since each only waits.
        string[] flags = [.. Transports.Select(transport => $"--transport {transport}"), "--thread-model offload", "--thread-model hmcs-usc", "--thread-model global"];
        Threads.Run(flags.Length, index =>
            Assert.That(double.Parse(Command.Scenario($"-n 2 {flags[index]}", "idle").Succeeds().Output, CultureInfo.InvariantCulture), Is.LessThan(0.02), flags[index]));
    }

    [Test]
    public void NoPathAllocatesInSteadyState([ValueSource(nameof(Transports))] string transport) =>
        Assert.That(Command.Scenario($"-n 2 --transport {transport}", "garbage").Succeeds().Lines, Is.EqualTo(new[] { "blocking 0", "started 0", "awaited 0", "large 0", "collective 0" }));

    [Test]
    public void AMessageMayPassTwoGibibytes([ValueSource(nameof(Transports))] string transport) =>
        Assert.That(Command.Scenario($"-n 2 --transport {transport}", "huge").Succeeds().Output, Is.EqualTo("2147483712 bytes intact\n"));

    [Test]
    public void TwentyOneRanksAllMeet([ValueSource(nameof(Transports))] string transport) =>
        Assert.That(Command.Scenario($"-n 21 --transport {transport}", "meet").Succeeds().Output, Is.EqualTo("21 ranks met\n"));

    [Test]
    public void AJobOnOneHostListensOnLoopbackOnly() =>
        Assert.That(Command.Scenario("-n 2 --transport tcp", "listeners").Succeeds().Lines.Select(line => line.Split(':')[0]), Is.EqualTo(new[] { "127.0.0.1", "127.0.0.1" }));

    [Test]
    public void RanksThatDisagreeOnTheVnisStopAtOnce() =>
        Command.Weftrun("-env", "WEFT_VNIS", "2", Repository.Scenarios, "meet", ":", Repository.Scenarios, "meet").Fails(@"VNIs \(WEFT_VNIS\) is \d here but \d on rank \d; all ranks must agree");
}
