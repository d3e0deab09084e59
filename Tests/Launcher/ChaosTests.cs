namespace Weft.Tests.Launcher;

/// <summary>The chaos scenario in brief. <c>./build.sh soak</c> runs it for longer.</summary>
[Parallelizable]
public sealed class ChaosTests
{
    [TestCase("shm", "lockq", 1)]
    [TestCase("shm", "offload", 2)]
    [TestCase("shm", "hmcs-usc", 3)]
    [TestCase("tcp", "global", 4)]
    [TestCase("tcp", "csync", 5)]
    [TestCase("ofi", "per-vni", 6)]
    public void DataAndGuardWordsStayIntact(string transport, string model, int seed)
    {
        string flags = $"-n 3 --timeout 120 --vnis {1 + (seed % 2)} --thread-model {model} {Command.FlagFor(transport)}";
        Assert.That(Command.Scenario(flags, "chaos", $"{seed}", "40").Succeeds().Output, Is.EqualTo("160 acts intact\n"));
    }
}
