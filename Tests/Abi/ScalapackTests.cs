using System.Text.RegularExpressions;

namespace Weft.Tests.Abi;

/// <summary>The test programs of ScaLAPACK, PBLAS and BLACS, from Debian's scalapack-mpi-test.</summary>
[Platform("Linux")]
public sealed partial class ScalapackTests
{
    private const string Folder = "/usr/lib/x86_64-linux-gnu/scalapack/mpich-tests";

    private readonly Judge _judge = new("ScaLAPACK", seconds: 120);

    // The first two are also under BLACS. The others share a driver that compares stack variables which it never sets.
    private static readonly string[] Skipped = ["xCbtest", "xFbtest", "xssyevr", "xdsyevr", "xcheevr", "xzheevr"];

    private static IEnumerable<string> Programs => Judge.Choose(
        () => ((string[])["", "BLACS", "PBLAS"])
            .SelectMany(part => Directory.GetFiles(Path.Join(Folder, part)))
            .Where(path => Path.GetExtension(path) == "")
            .Select(path => Path.GetRelativePath(Folder, path))
            .Except(Skipped),
        "xdlu", "xzqr", "PBLAS/dpb1tst");

    [OneTimeTearDown]
    public void Report() => _judge.Report();

    [Test]
    public void AProgramPasses([ValueSource(nameof(Programs))] string name)
    {
        Needs.That(Directory.Exists(Folder), "the package scalapack-mpi-test");
        string program = Path.Join(Folder, name);
        _judge.Try(
            [program],
            4,
            name.StartsWith("BLACS", StringComparison.Ordinal) ? PassesBlacs : Passes,
            Directory.GetFiles(Path.GetDirectoryName(program)!, "*.dat"));
    }

    // Most exit with 0 whatever they find.
    private static bool Passes(Outcome outcome) =>
        outcome.ExitCode == 0 && Ending().IsMatch(outcome.Output) && !Failure().IsMatch(outcome.Output);

    // Its last test is to abort the job.
    private static bool PassesBlacs(Outcome outcome) =>
        outcome.ExitCode != 0 && outcome.Output.Contains("The final auxiliary test is for BLACS_ABORT") && !Failure().IsMatch(outcome.Output);

    [GeneratedRegex("END OF TESTS|End of [Tt]ests|PASSED")]
    private static partial Regex Ending();

    // A verdict, a count in a summary, or one in the table of PBLAS.
    [GeneratedRegex(@"(?<! 0 |PASSED   )FAILED|[1-9]\d* +tests completed and failed|^ *\| +P\w+ +\d+ +\d+ +[1-9]", RegexOptions.Multiline)]
    private static partial Regex Failure();
}
