using System.Numerics;

namespace Weft.Tests.Files;

public sealed class CheckpointTests
{
    private const string Python = "/usr/bin/python3";

    [Test, Platform("Linux")]
    public void WhatNumPyWritesIsLoadedAndWhatIsSavedOpensInNumPy()
    {
        const string Write = """
            for code in "b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c8 c16".split():
                for form, (order, layout, version) in enumerate([("<", "C", 1), (">", "F", 2), (">", "C", 3), ("<", "F", 1)]):
                    with open(f"{code}-{form}.npy", "wb") as file:
                        np.lib.format.write_array(file, np.asarray(cells(code), order + code, layout), (version, 0))
            """;
        const string Check = """
            for code in "b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c16".split():
                saved = np.load(f"{code}-saved.npy")
                assert saved.dtype == np.dtype(code) and saved.shape == (4, 5, 6) and (saved == cells(code)).all(), code
            assert np.load("scalar.npy").shape == () and np.load("scalar.npy") == 2.5 and np.load("empty.npy").shape == (0, 3) and list(np.load("line.npy")) == [0, 1, 2]
            """;
        using var folder = new TemporaryFolder();
        RunNumPy(folder, Write);
        Setup.Default.Run(3, world =>
        {
            void Number<T>(string code)
                where T : unmanaged, INumber<T> => LoadAndSave(world, folder[code], T.CreateChecked);
            LoadAndSave(world, folder["b1"], index => index % 3 == 0);
            Array.ForEach(["c8", "c16"], code => LoadAndSave(world, folder[code], index => new Complex(index, -0.5 * index)));
            Number<sbyte>("i1");
            Number<short>("i2");
            Number<int>("i4");
            Number<long>("i8");
            Number<byte>("u1");
            Number<ushort>("u2");
            Number<uint>("u4");
            Number<ulong>("u8");
            Number<Half>("f2");
            Number<float>("f4");
            Number<double>("f8");
            world.SaveArray(folder["scalar.npy"], world.Rank == 1 ? View.Of([2.5]) : default, [], []);
            world.SaveArray(folder["empty.npy"], default(View<int>), [0, 3], []);
            world.SaveArray(folder["line.npy"], View.Of([world.Rank]), [3], [world.Rank]);
        });
        RunNumPy(folder, Check);
    }

    [Test, Platform("Linux")]
    public void AFileThatCannotBeLoadedIsNamedWithTheCause()
    {
        const string Write = """
            np.save("floats.npy", np.zeros(9, "f4"))
            np.save("objects.npy", np.array([{}, 1]))
            np.save("records.npy", np.zeros(2, [("x", "f8")]))
            np.save("text.npy", np.array(["a"]))
            np.save("long.npy", np.zeros(2, np.longdouble))
            np.savez("several.npz", a=np.zeros(2))
            np.zeros(2).dump("pickle.npy")
            np.save("cut.npy", np.zeros(9))
            open("cut.npy", "r+b").truncate(150)
            open("huge.npy", "wb").write(b"\x93NUMPY\x02\x00\xff\xff\xff\x7f{")
            """;
        (string File, string Cause)[] refusals =
        [
            ("floats.npy", "holds float32, which is loaded as Single and not as Double"), ("objects.npy", "pickled"),
            ("records.npy", "named fields"), ("text.npy", "'<U1'"),
            ("long.npy", "long doubles"), ("several.npz", ".npz"), ("pickle.npy", "pickle"), ("cut.npy", "cut short"),
            ("huge.npy", "claims 2147483647 bytes"),
        ];
        using var folder = new TemporaryFolder();
        RunNumPy(folder, Write);
        Setup.Default.Run(2, world =>
        {
            foreach ((string file, string cause) in refusals)
            {
                Assert.That(
                    () => world.LoadArray(folder[file], View.Of(new double[1]), [0]),
                    Throws.TypeOf<InvalidDataException>().With.Message.Contains(folder[file]).And.Message.Contains(cause));
            }

            Assert.That(
                () => world.LoadArray(folder["floats.npy"], View.Of(new float[5]), [5 * world.Rank]),
                Throws.ArgumentException.With.Message.Contains("rank 1 cannot load"));
            Assert.That(() => world.DescribeArray(folder["none.npy"]), Throws.TypeOf<FileNotFoundException>());
        });
    }

    [Test]
    public void TheKeptFileOpensAndIsSavedByteForByte()
    {
        using var folder = new TemporaryFolder();
        string kept = Repository.At("Tests/Files/kept.npy");
        Setup.Default.Run(2, world =>
        {
            double[,] row = new double[1, 3];
            world.LoadArray(kept, View.Of(row), [world.Rank, 0]);
            Assert.That(row, Is.EqualTo(world.Rank == 0 ? new[,] { { 1.5, -2, 3 } } : new[,] { { 4, 5e-300, double.PositiveInfinity } }));
            world.SaveArray(folder["again.npy"], View.Of(row), [2, 3], [world.Rank, 0]);
        });
        Assert.That(File.ReadAllBytes(folder["again.npy"]), Is.EqualTo(File.ReadAllBytes(kept)));
    }

    [Test]
    public void ALargeArrayIsLoadedOnAnotherNumberOfRanks([ValueSource(typeof(Setup), nameof(Setup.Transports))] Setup setup)
    {
        const int Rows = 700, Columns = 1200;
        using var folder = new TemporaryFolder();
        int[] cells = [.. Enumerable.Range(0, Rows * Columns)], loaded = new int[cells.Length];
        Range Share(Communicator world) => (Columns * world.Rank / world.Size)..(Columns * (world.Rank + 1) / world.Size);
        setup.RunAsync(
            3,
            async world => await world.SaveArrayAsync(folder["u.npy"], View.Of(cells, Rows, Columns)[.., Share(world)], [Rows, Columns], [0, Share(world).Start.Value]));
        setup.RunAsync(
            2,
            async world => await world.LoadArrayAsync(folder["u.npy"], View.Of(loaded, Rows, Columns)[.., Share(world)], [0, Share(world).Start.Value]));
        Data.AssertSame<int>(loaded, cells);
    }

    [TestCase(6, 2, "overlaps that of rank 1")]
    [TestCase(7, 4, "leave a gap: they have 6 of the 7")]
    [TestCase(6, 4, "rank 1 cannot save .* does not lie in")]
    [TestCase(-1, 3, "is not that of rank 0")]
    public void BlocksThatDoNotTileAreRefusedAndTheOldFileStays(int length, int secondStart, string cause)
    {
        using var folder = new TemporaryFolder();
        string path = folder.Write("u.npy", "old");
        Setup.Default.Run(2, world => Assert.That(
            () => world.SaveArray(path, View.Of(new int[3]), [length < 0 ? 6 + world.Rank : length], [world.Rank * secondStart]),
            Throws.ArgumentException.With.Message.Match(cause)));
        Assert.That(Directory.GetFiles(folder.Path).Select(File.ReadAllText), Is.EqualTo(new[] { "old" }));
    }

    [Test, Platform("Linux")]
    public void AFullDiskIsNamedAndTheOldFileStays()
    {
        Needs.Root();
        using var folder = new TemporaryFolder();
        const string Script = "mount -t tmpfs -o size=1m tmpfs \"$0\"; echo old >\"$0/u.npy\"; \"$@\" || true; cat \"$0\"/*";
        Outcome outcome = Command.Run(
            ["unshare", "--mount", "sh", "-ec", Script, folder.Path, .. Command.Launcher, "-n", "2", Repository.Scenarios, "checkpoints", folder["u.npy"]]);
        Assert.That(outcome.Output, Is.EqualTo("old\n"));
        Assert.That(outcome.LastError, Does.Match("cannot save .*u.npy: .*(disk was full|No space)"));
    }

    [Test, Platform("Linux")]
    public void AJobThatIsKilledAtAnyMomentLeavesAWholeFile()
    {
        using var folder = new TemporaryFolder();
        var random = new Random(1);
        for (int round = 0; round < 6; round++)
        {
            using Command job = Command.StartScenario("-n 3", "checkpoints", folder["u.npy"]);
            int[] ranks = job.AwaitReady(3);
            Thread.Sleep(random.Next(60));
            Command.Signal(ranks[round % 3], "KILL");
            job.Finish().Fails("SIGKILL");
            Setup.Default.Run(1, world =>
            {
                long[,] cells = new long[600, 900];
                world.LoadArray(folder["u.npy"], View.Of(cells), [0, 0]);
                Assert.That(View.Of(cells).ToArray().Distinct(), Has.One.Items.And.All.Positive);
            });
            Assert.That(Directory.GetFiles(folder.Path), Has.Length.AtMost(2), "what a killed save left is removed by the next");
        }
    }

    private static void RunNumPy(TemporaryFolder folder, string script)
    {
        const string Start = """
            import numpy as np
            def cells(code):
                numbers = np.arange(120).reshape(4, 5, 6)
                return numbers % 3 == 0 if code == "b1" else numbers * (1 - 0.5j) if code[0] == "c" else numbers

            """;
        Needs.That(File.Exists(Python) && Command.Run(Python, "-c", "import numpy").ExitCode == 0, "the package python3-numpy");
        Command.Run("env", "-C", folder.Path, Python, "-c", Start + script).Succeeds();
    }

    // Each rank has two of the six columns, in the middle of an array of its own.
    private static void LoadAndSave<T>(Communicator world, string stem, Func<int, T> valueAt)
        where T : unmanaged
    {
        long[] start = [0, 0, 2 * world.Rank];
        for (int form = 0; form < 4; form++)
        {
            View<T> block = View.Of(new T[4, 6, 4])[.., 1.., 1..3];
            StoredArray stored = world.DescribeArray($"{stem}-{form}.npy");
            Assert.That((string.Join(' ', stored.Shape), stored.ElementType), Is.EqualTo(("4 5 6", typeof(T))));
            world.LoadArray($"{stem}-{form}.npy", block, start);
            Data.AssertSame<T>(
                block.ToArray(),
                [.. Enumerable.Range(0, 120).Where(index => index % 6 / 2 == world.Rank).Select(valueAt)],
                $"{stem}-{form}");
            if (form == 0) world.SaveArray($"{stem}-saved.npy", block, [4, 5, 6], start);
        }
    }
}
