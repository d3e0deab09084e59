namespace Weft.Tests.Project;

/// <summary>The README and the docs: their code compiles, their programs print what is shown, and their links lead somewhere.</summary>
public sealed class ManualTests
{
    private static IEnumerable<ManualExample> Examples => ManualPage.All.SelectMany(ManualExample.In);

    private static IEnumerable<ManualExample> Programs => Examples.Where(example => example.Session is not null);

    [Test]
    public void EveryBlockOfCSharpCompiles() => Assert.That(string.Join('\n', Examples.AsParallel().SelectMany(example => example.Complaints())), Is.Empty);

    [TestCase("world.Sned(1, to: 0);", "Sned")]
    [TestCase("world.Barrier(); }", "expected")]
    [TestCase("using var mpi = Mpi.Init();", "'Mpi' does not exist")]
    public void AWrongBlockIsCaught(string code, string complaint)
    {
        var example = new ManualExample("wrong.md", new FencedBlock(1, "csharp", code, Lead: ""), Session: null);
        Assert.That(example.Complaints(), Has.Some.Contains(complaint));
    }

    [Test]
    public void EveryProgramOfTheTutorialIsShownRunning()
    {
        ManualExample[] steps = [.. ManualExample.In(new ManualPage("docs/tutorial.md"))];
        Assert.That(steps, Is.Not.Empty);
        Assert.That(steps.Where(step => step.Session is null), Is.Empty);
    }

    [Test, Platform("Linux")]
    public void TheProgramsForOneHostPrintWhatIsShown() => RunSideBySide(Programs.Where(program => !program.NeedsHosts), Command.Launcher);

    [Test, Platform("Linux")]
    public void TheProgramsForTwoHostsPrintWhatIsShown()
    {
        using var hosts = new VirtualHosts(2);
        RunSideBySide(Programs.Where(program => program.NeedsHosts), hosts.On(1, [.. Command.Launcher, "--ssh", hosts.StartSsh()]));
    }

    [Test]
    public void EveryLinkLeadsToAFileAndAHeading()
    {
        IEnumerable<string> broken = from page in ManualPage.All from link in page.RelativeLinks where !Resolves(page, link) select $"{page.Name}: {link}";
        Assert.That(string.Join('\n', broken), Is.Empty);
    }

    [Test]
    public void TheReadmesTableListsEveryPage()
    {
        string table = string.Concat(File.ReadLines(Repository.At("README.md")).Where(line => line.StartsWith("| [", StringComparison.Ordinal)));
        Assert.That(ManualPage.Names.Skip(1).Where(name => !table.Contains($"]({name})", StringComparison.Ordinal)), Is.Empty);
    }

    private static bool Resolves(ManualPage page, string link)
    {
        string[] parts = link.Split('#', 2);
        string target = parts[0] == "" ? page.Name : Path.Join(Path.GetDirectoryName(page.Name), parts[0]);
        if (!Path.Exists(Repository.At(target))) return false;
        return parts is not [_, var anchor] || new ManualPage(target).Anchors.Contains(anchor);
    }

    private static void RunSideBySide(IEnumerable<ManualExample> programs, string[] weftrun)
    {
        Task[] runs = [.. programs.Select(program => Threads.Start(() => Run(program, weftrun)))];
        Assert.That(runs, Is.Not.Empty);
        Task.WaitAll(runs);
    }

    private static void Run(ManualExample program, string[] weftrun)
    {
        using var folder = new TemporaryFolder();
        program.BuildInto(folder);
        string launcher = string.Join(' ', weftrun.Select(word => $"'{word}'"));
        Outcome outcome = Command.Run("sh", "-ec", $"cd \"$0\"\nweftrun() {{ {launcher} \"$@\"; }}\n{program.Script}", folder.Path);

        string context = $"{program} printed:\n{outcome.Output}\n{outcome.Errors}";
        Assert.That(outcome.Lines, program.PrintsInAnyOrder ? Is.EquivalentTo(program.ExpectedLines) : Is.EqualTo(program.ExpectedLines), context);
        Assert.That(outcome.ExitCode, Is.Zero, context);
    }
}
