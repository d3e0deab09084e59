using System.Text.Json;
using Weft.Bench;

namespace Weft.Tests.Project;

[Platform("Linux")]
public sealed class BenchmarkTests
{
    private static IEnumerable<string> Cases => Catalog.All.Select(benchmark => benchmark.Name);

    [Test]
    public void ACaseRunsAndItsPayloadChecksPass([ValueSource(nameof(Cases))] string name)
    {
        Case benchmark = Catalog.Named(name);
        Setup.Default.Run(benchmark.IsPairwise ? 2 : benchmark.Ranks == 1 ? 1 : 3, world =>
        {
            double value = benchmark.Measure(
                new Harness(world, isQuick: true, Harness.DefaultBytes, null),
                benchmark.Defaults[Math.Min(2, benchmark.Defaults.Length - 1)]);
            if (world.Rank == 0) Assert.That(double.IsFinite(value) && value >= 0, $"{value}");
        });
    }

    [Test]
    public void ACaseStartsItsOwnRanksAndPrintsATableOrJson()
    {
        Assert.That(
            Weftbench("latency", "--quick", "8", "64").Succeeds().Output,
            Does.Match(@"^# Weft latency.*\n# Size +Latency \(us\)\n8 +[\d.]+\n64 +[\d.]+\n$"));
        Measurement[] rows = JsonSerializer.Deserialize<Measurement[]>(
            Weftbench("rate", "--quick", "--json", "--transport", "tcp", "8").Succeeds().Output,
            JsonSerializerOptions.Web)!;
        Assert.That(rows.Select(row => (row.Case, row.Argument, row.Unit)), Is.EqualTo(new[] { ("rate", 8, "Mmsg/s") }));
        Weftbench("latency", "-n", "3").Fails("needs two ranks");
    }

    [Test]
    public void TheLockBenchmarkCoversEveryLock() =>
        Assert.That(LockContention.MeasureAll(rounds: 1).Select(result => result.Lock).Distinct(), Is.EqualTo(Launch.Setting.Lock.Choices));

    [Test]
    public void CompareRunsThePeersAndPrintsARatio()
    {
        Needs.Program("mpicc.openmpi", "libopenmpi-dev");
        Needs.Program("mpicc.mpich", "libmpich-dev");
        Assert.That(
            Weftbench("compare", "--rounds", "1", "shm latency 4096").Succeeds().Lines[^1],
            Does.Match(@"^shm latency 4096 +us +[\d.]+ +[\d.]+ +1 .*Open MPI [\d.]+; MPICH [\d.]+$"));
    }

    [Test]
    public void TheReportIsOnePageWithItsPlotsAndTheMachine()
    {
        Needs.Program("mpicc.openmpi", "libopenmpi-dev");
        Needs.Program("mpicc.mpich", "libmpich-dev");
        using var folder = new TemporaryFolder();
        Assert.That(
            Weftbench("report", "--rounds", "1", "-o", folder["page.html"], "--plots", folder.Path, "Bfs by fiber").Succeeds().Lines[0],
            Does.Match(@"^\[1/1\] .* Bfs by fiber kind"));
        Assert.That(
            File.ReadAllText(folder["page.html"]),
            Does.Contain("<svg").And.Contain("<th>LazyStack<td>").And.Match(@"<th>MPICH<td>\d").And.Not.Contain("src="));
        Assert.That(folder["bfs-by-fiber-kind.svg"], Does.Exist);
    }

    [Test]
    public void TheRatioIsAgainstTheBestPeerInEitherDirection()
    {
        Dictionary<string, Spread> values =
            new() { [Contenders.Weft] = Spread.Of([4]), ["A"] = Spread.Of([1, 2, 9]), ["B"] = Spread.Of([16]) };
        Assert.That(new Bench.Outcome(new Trial("shm", "latency", 8, 1), values).Ratio, Is.EqualTo(0.5));
        Assert.That(new Bench.Outcome(new Trial("shm", "rate", 8, 1), values).Ratio, Is.EqualTo(0.25));
    }

    private static Outcome Weftbench(params string[] arguments) => Command.Run([Repository.Dotnet, Repository.Weftbench, .. arguments]);
}
