namespace Weft.Tests.Abi;

/// <summary>The programs for each chapter of the standard check their own values, and print the same on both libraries.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class ChapterTests
{
    private static IEnumerable<string> Chapters =>
        Directory.GetFiles(NativePrograms.Sources)
            .Where(path => Path.GetExtension(path) is ".c" or ".f90" or ".cc")
            .Select(path => Path.GetFileName(path))
            .Order();

    [Test]
    public void AChapterPrintsWhatItDoesOnMpich([ValueSource(nameof(Chapters))] string chapter)
    {
        string program = NativePrograms.Build(chapter);
        (int Ranks, string Transport)[] jobs = Judge.RunsAll
            ? [.. from ranks in (int[])[1, 2, 5] from transport in Command.Transports select (ranks, transport)]
            : [(5, "shm"), (2, "tcp"), (2, "ofi")];
        foreach (IGrouping<int, string> transports in jobs.GroupBy(job => job.Ranks, job => job.Transport))
        {
            string[] expected = LinesOf(folder => [.. NativePrograms.OnMpich(transports.Key, folder), program]);
            Assert.That(expected, Is.Not.Empty);
            foreach (string transport in transports)
            {
                Assert.That(
                    LinesOf(folder => [.. NativePrograms.OnWeft(transports.Key, folder, transport), program]),
                    Is.EqualTo(expected),
                    $"{transports.Key} ranks over {transport}");
            }
        }
    }

    private static string[] LinesOf(Func<string, string[]> commandIn)
    {
        using var folder = new TemporaryFolder();
        string[] command = commandIn(folder.Path);
        TestContext.Out.WriteLine(string.Join(' ', command));
        return [.. Command.Run(command).Succeeds().Lines.Order(StringComparer.Ordinal)];
    }
}
