namespace Weft.Tests.Files;

/// <summary>Which file a save replaces, and when.</summary>
public sealed class ReplacementTests
{
    [Test]
    public void SavesInFlightTakeEffectInOrder()
    {
        const int Long = 1 << 20;
        using var folder = new TemporaryFolder();
        Setup.Default.RunAsync(2, async world =>
        {
            ValueTask slow = world.SaveArrayAsync(folder["u.npy"], View.Of(new long[Long]), [2 * Long], [world.Rank * Long]);
            Save(world, folder["u.npy"], 7);
            await slow;
            Assert.That(world.DescribeArray(folder["u.npy"]).Shape, Is.EqualTo(new[] { 2L }));
        });
    }

    [Test]
    public void ALoadGetsOneVersionWhileOthersSave()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.Run(3, world =>
        {
            Save(world, folder["u.npy"], 0);
            using Communicator side = world.Split(Math.Min(world.Rank, 1))!;
            for (long round = 0; !world.TryProbe(1, 0, out _) && (world.Rank == 0 || round < 200); round++)
            {
                if (world.Rank == 0) side.SaveArray(folder["u.npy"], View.Of(new[] { round, round, round }), [3], [0]);
                else Assert.That(side.Allgather(Load(side, folder["u.npy"])).Distinct().Count(), Is.EqualTo(1));
            }

            if (world.Rank == 1) world.Send(0, to: 0);
            if (world.Rank == 0) world.Receive<int>(from: 1);
        });
    }

    [Test]
    [Platform("Linux")]
    public void ALinkInALinkedFolderLeadsWhereTheKernelSays()
    {
        using var folder = new TemporaryFolder();
        Directory.CreateDirectory(folder["scratch/data"]);
        Directory.CreateSymbolicLink(folder["run"], Directory.CreateDirectory(folder["scratch/run"]).FullName);
        File.CreateSymbolicLink(folder["scratch/run/u.npy"], "../data/u.npy");
        Setup.Default.Run(2, world =>
        {
            Save(world, folder["run/u.npy"], 5);
            Assert.That(Load(world, folder["scratch/data/u.npy"]), Is.EqualTo(5));
        });
    }

    [Test]
    [Platform("Linux")]
    public void APipeIsNotReplacedAndTheLongestNameIs()
    {
        using var folder = new TemporaryFolder();
        Command.Run("mkfifo", folder["pipe"]).Succeeds();
        Setup.Default.Run(2, world =>
        {
            Assert.That(() => Save(world, folder["pipe"], 1), Throws.TypeOf<IOException>().With.Message.Contains("a device or a pipe"));
            Save(world, folder[new string('n', 255)], 3);
            Assert.That(Load(world, folder[new string('n', 255)]), Is.EqualTo(3));
        });
    }

    [Test]
    public void EveryRankHearsOfAnotherModeOrAHugeOffset()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.Run(3, world =>
        {
            FileMode mode = world.Rank == 0 ? FileMode.Create : FileMode.Open;
            Assert.That(
                () => world.OpenFile(folder["data"], mode),
                Throws.ArgumentException.With.Message.Contains("rank 0 for FileMode.Create"));
            using ParallelFile file = world.OpenFile(folder["data"], FileMode.CreateNew);
            long offset = world.Rank == 1 ? long.MaxValue - 4096 : 0;
            Assert.That(() => file.WriteCollective<long>([1], offset), Throws.ArgumentException.With.Message.Contains("no file can hold"));
        });
    }

    [Test]
    public void RanksThatNameDifferentFilesAreRefused()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.Run(2, world =>
        {
            Save(world, folder["0.npy"], 0);
            Save(world, folder["1.npy"], 1);
            string own = folder[$"{world.Rank}.npy"];
            Assert.That(() => Load(world, own), Throws.ArgumentException.With.Message.Contains("rank 0 has another file"));
            Assert.That(
                () => world.OpenFile(own, FileMode.Create),
                Throws.ArgumentException.With.Message.Contains("rank 0 has another file"));
            Assert.That(() => Save(world, own, 2), Throws.TypeOf<FileNotFoundException>().With.Message.Contains("different paths"));
            Assert.That(Load(world, folder["0.npy"]), Is.Zero);
        });
    }

    private static void Save(Communicator ranks, string path, long value) =>
        ranks.SaveArray(path, View.Of(new[] { value }), [ranks.Size], [ranks.Rank]);

    private static long Load(Communicator ranks, string path)
    {
        long[] own = [-1];
        ranks.LoadArray(path, View.Of(own), [ranks.Rank]);
        return own[0];
    }
}
