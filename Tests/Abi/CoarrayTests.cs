namespace Weft.Tests.Abi;

/// <summary>The test programs of OpenCoarrays, from Debian's libcoarrays-mpich-dev.</summary>
[Platform("Linux")]
public sealed class CoarrayTests
{
    private const string Root = "/usr/lib/x86_64-linux-gnu/open-coarrays/mpich/bin";

    // It reads a neighbour's array before any barrier. MPICH hides that, since there a read waits until its target calls MPI again.
    private const string Racy = "increment_my_neighbor";

    private readonly Judge _judge = new("OpenCoarrays", seconds: 15);

    private static string Folder => Directory.GetDirectories(Root, "OpenCoarrays-*-tests").Single();

    private static IEnumerable<string> Programs => Judge.Choose(
        () => Directory.GetFiles(Folder).Select(path => Path.GetFileName(path)).Where(name => name != Racy),
        "atomics", "co_sum_test", "strided_get", "syncimages");

    [OneTimeTearDown]
    public void Report() => _judge.Report();

    [Test]
    public void AProgramPasses([ValueSource(nameof(Programs))] string name)
    {
        Needs.That(Directory.Exists(Root), "the package libcoarrays-mpich-dev");
        static bool Passes(Outcome outcome) =>
            outcome.ExitCode == 0 && outcome.Output.Contains("Test passed", StringComparison.OrdinalIgnoreCase);
        _judge.Try([Path.Join(Folder, name)], RanksFor(name), Passes);
    }

    private static int RanksFor(string name)
    {
        bool IsAmong(params string[] starts) => starts.Any(start => name.StartsWith(start, StringComparison.Ordinal));
        return IsAmong("sync_team", "team_number", "issue-493") ? 8 : IsAmong("issue-515", "issue-552", "coarray_burgers_pde") ? 2 : 4;
    }
}
