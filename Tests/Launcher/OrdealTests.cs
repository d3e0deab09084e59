namespace Weft.Tests.Launcher;

/// <summary>Kills one to three of eight processes. <c>./build.sh soak</c> sets the variables for many more rounds.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class OrdealTests
{
    private const int Ranks = 8;
    private static readonly string[] Models = ["lockq", "global", "per-vni", "offload", "hmcs-usc", "csync"];

    private static IEnumerable<int> Seeds => Enumerable.Range(Variable("WEFT_KILL_SEED", 1), Variable("WEFT_KILL_ROUNDS", 4));

    [Test]
    public void TheSurvivorsEndWithTheRightAnswerAndLeaveNothingBehind([ValueSource(nameof(Seeds))] int seed)
    {
        // Not by the seed's remainder, which the scenario uses too.
        var random = new Random(~seed);
        string transport = Command.Transports[(seed + (seed / 3)) % 3];
        string threading = $"--vnis {random.Next(1, 3)} --thread-model {Models[random.Next(Models.Length)]}";
        string flags = $"-n {Ranks} --keep-going --timeout 100 --iface lo {threading} {Command.FlagFor(transport)}";
        using var scratch = new TemporaryFolder();
        Outcome outcome = Command.Run(
            [$"TMPDIR={scratch.Path}", .. Command.Launcher, .. flags.Split(' '), Repository.Scenarios, "ordeal", $"{seed}"]);
        string story = $"{flags}\n{outcome.Output}\n{outcome.Errors}";
        Assert.That(outcome.ExitCode, Is.Zero, story);

        string[] endings = [.. outcome.Lines.Where(line => line.StartsWith("survived", StringComparison.Ordinal))];
        Assert.That(endings.Distinct().Count(), Is.EqualTo(1), story);
        Assert.That(endings, Has.Length.EqualTo(Ranks - endings[0].Split(' ')[1].Split(',').Length), story);
        Assert.That(outcome.LastError, Does.Contain("SIGKILL"), story);
        Assert.That(outcome.Lines.Except(endings).Select(line => int.Parse(line.Split(' ')[2])).Where(Command.IsRunning), Is.Empty, story);
        Assert.That(Directory.GetFileSystemEntries(scratch.Path), Is.Empty, story);
    }

    private static int Variable(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text) : otherwise;
}
