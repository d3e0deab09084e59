namespace Weft.Tests.Project;

/// <summary>Each sample checks its own answer, so its exit code is the verdict.</summary>
[Parallelizable]
public sealed class SampleTests
{
    [TestCase("MillionFibers", "-n 2", "", "all got their answer")]
    [TestCase("MillionFibers", "-n 2 --transport tcp", "--fibers 100000", "all got their answer")]
    [TestCase("HashTable", "-n 4", "", "finds every total")]
    [TestCase("HashTable", "-n 3 --transport tcp", "--keys 300 --sync DeferredMessage", "finds every total")]
    [TestCase("Bfs", "-n 4", "", "MTEPS")]
    [TestCase("Bfs", "-n 3", "--scale 10 --kind Threads", "MTEPS")]
    [TestCase("Bfs", "-n 2", "--scale 10 --kind LazyStack --workers 2", "MTEPS")]
    [TestCase("Sweep", "-n 4", "", "the same bits")]
    [TestCase("Sweep", "-n 6", "--cells 7 --groups 2", "the same bits")]
    [TestCase("KMeans", "-n 4", "", "the same centres")]
    [TestCase("KMeans", "-n 2", "--points 2000 --locks 1 --kind SchedulerCreation", "the same centres")]
    [TestCase("NBody", "-n 4", "", "within")]
    [TestCase("NBody", "-n 2", "--kind Full", "within")]
    [TestCase("ParameterSweep", "-n 1", "--drags 1", "17 of 17 throws landed, all where they should")]
    [TestCase("ParameterSweep", "-n 4 --keep-going", "--drags 2 --crash 9", "33 of 34 throws landed, all where they should")]
    public void ASampleGetsItsAnswerRight(string name, string flags, string options, string verdict) =>
        Assert.That(
            Command.Weftrun([.. flags.Split(' '), Repository.Sample(name), .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]).Succeeds().Lines[^1],
            Does.Contain(verdict));

    [Test]
    public void HeatGivesTheSameBitsOnAnyRanksAndAfterARestart()
    {
        using var folder = new TemporaryFolder();
        Outcome Heat(int ranks, int steps, params string[] more) =>
            Command.Weftrun(
                ["-n", $"{ranks}", Repository.Sample("Heat"), "--cells", "67", "--steps", $"{steps}", "--picture", folder["heat.bmp"], .. more]).Succeeds();
        string verdict = Heat(1, 300).Lines[^1];
        Assert.That(verdict, Does.StartWith("within"));
        Heat(6, 130, "--checkpoints", folder["saved"]);
        Outcome resumed = Heat(4, 300, "--checkpoints", folder["saved"]);
        Assert.That((resumed.Lines[0], resumed.Lines[^1]), Is.EqualTo(("going on from step 130", verdict)));
        Assert.That(new FileInfo(folder["heat.bmp"]).Length, Is.EqualTo(54 + (3 * 400 * 400)));
    }

    [Test]
    public void HeatGivesTheSameBitsAfterRanksAreKilled()
    {
        using var folder = new TemporaryFolder();
        string[] heat = [Repository.Sample("Heat"), "--cells", "67", "--steps", "300", "--picture", folder["heat.bmp"]];
        string verdict = Command.Weftrun(["-n", "1", .. heat]).Succeeds().Lines[^1];

        // A pipe that nobody reads holds whichever rank comes to draw the picture, so the job cannot end before the second kill.
        Command.Run("mkfifo", folder["heat.bmp.pipe"]).Succeeds();
        File.Move(folder["heat.bmp.pipe"], folder["heat.bmp"], overwrite: true);
        string[] announce = ["/bin/sh", "-c", "echo ready $PMI_RANK $$; exec \"$@\"", "sh", Repository.Dotnet];
        using var job = new Command(
            [.. Command.Launcher, "-n", "4", "--keep-going", .. announce, .. heat, "--checkpoints", folder["saved"], "--kill-at", "100"]);
        int[] processes = job.AwaitReady(4);
        Threads.Until(() => job.Output.Contains("step 300 of", StringComparison.Ordinal) && Draws(processes[1]));
        File.Delete(folder["heat.bmp"]);
        Command.Signal(processes[1], "KILL");
        string[] lines = job.Finish().Succeeds().Lines;
        Assert.That(lines, Does.Contain("going on from step 90").And.Contain("recovering on 2 of 4 ranks"));
        Assert.That(lines[^1], Is.EqualTo(verdict));
        Assert.That(Directory.GetFiles(folder["saved"]).Select(Path.GetFileName), Is.EqualTo(["heat-300.npy"]));
    }

    [Test]
    public void ABadOptionIsRefused() =>
        Command.Run(Repository.Dotnet, Repository.Sample("Bfs"), "--scale", "0").Fails("valid values are 1 to 26");

    private static bool Draws(int process) =>
        Command.Run("ls", "-l", $"/proc/{process}/fd").Output.Contains("heat.bmp", StringComparison.Ordinal);
}
