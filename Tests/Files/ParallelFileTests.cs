using System.Runtime.InteropServices;

namespace Weft.Tests.Files;

public sealed class ParallelFileTests
{
    [Test]
    public void RanksReadAndWriteAtTheirOwnOffsets()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.RunAsync(3, async world =>
        {
            using ParallelFile file = await world.OpenFileAsync(folder["data"], FileMode.CreateNew);
            int own = 10 * world.Rank;
            file.Write<int>([own, own + 1], 16 * world.Rank);
            await file.WriteAsync(View.Of(new[,] { { 0, own + 2 }, { 0, own + 3 } })[.., 1..], (16 * world.Rank) + 8);
            await file.FlushAsync();
            int[] all = new int[14];
            Assert.That((file.Length, await file.ReadAsync(all, 0)), Is.EqualTo((48L, 12L)));
            Assert.That(all, Is.EqualTo(new[] { 0, 1, 2, 3, 10, 11, 12, 13, 20, 21, 22, 23, 0, 0 }));

            // The file now ends within an element.
            file.Resize(22);
            int[] grid = new int[6];
            Assert.That(file.ReadCollective(View.Of(grid, 3, 2)[.., ..1], 12), Is.EqualTo(2));
            Assert.That(grid, Is.EqualTo(new[] { 3, 0, 10, 0, 0, 0 }));
        });
    }

    [Test]
    public void RandomBlocksChangeTheirOwnBytesAndNoOthers([ValueSource(typeof(Setup), nameof(Setup.Transports))] Setup setup)
    {
        const int Rows = 900, Layers = 3, Columns = 1000, Offset = 13;
        using var folder = new TemporaryFolder();
        byte[] expected = Data.Bytes(Offset + (Rows * Layers * Columns * sizeof(short)));
        File.WriteAllBytes(folder["data"], expected);
        setup.RunAsync(Layers, async world =>
        {
            using ParallelFile file = world.OpenFile(folder["data"], FileMode.Open);
            var random = new Random(world.Rank);
            for (int round = 0; round < 4; round++)
            {
                (int row, int column) = (random.Next(Rows / 4), random.Next(Columns));
                (int rows, int columns) = (round == world.Rank ? 0 : Rows - row, random.Next(1, Columns - column + 1));
                short[] cells =
                    [.. MemoryMarshal.Cast<byte, short>(Data.Bytes(rows * (columns + 1) * sizeof(short), round))];
                short[] read = new short[cells.Length];
                View<short> Block(short[] array) => View.Of(array, rows, 1, columns + 1)[.., .., 1..];
                long[] shape = [Rows, Layers, Columns], start = [row, world.Rank, column];
                for (int i = 0; i < rows; i++)
                {
                    int place = Offset + ((((((row + i) * Layers) + world.Rank) * Columns) + column) * sizeof(short));
                    MemoryMarshal.AsBytes(cells.AsSpan((i * (columns + 1)) + 1, columns)).CopyTo(expected.AsSpan(place));
                }

                if (round == 3) file.Write(Block(cells), Offset, shape, start);
                else await file.WriteCollectiveAsync(Block(cells), Offset, shape, start);
                Assert.That(
                    round == 0 ? file.Read(Block(read), Offset, shape, start) : file.ReadCollective(Block(read), Offset, shape, start),
                    Is.EqualTo(rows * columns));
                Data.AssertSame<short>(Block(read).ToArray(), Block(cells).ToArray());
            }
        });
        Data.AssertSame<byte>(File.ReadAllBytes(folder["data"]), expected);
    }

    [Test, Platform("Linux")]
    public void InterleavedPiecesBecomeFewWrites()
    {
        const int Records = 100_000;
        static long WritesOfThisThread() =>
            long.Parse(File.ReadLines("/proc/thread-self/io").First(line => line.StartsWith("syscw", StringComparison.Ordinal))[6..]);
        using var folder = new TemporaryFolder();
        Setup.Default.Run(4, world =>
        {
            using ParallelFile file = world.OpenFile(folder["data"], FileMode.Create);
            long before = WritesOfThisThread();
            file.WriteCollective(
                View.Of([.. Enumerable.Range(0, Records).Select(record => (4L * record) + world.Rank)], Records, 1),
                0,
                [Records, 4],
                [0, world.Rank]);
            Assert.That(world.Allreduce(WritesOfThisThread() - before, Op.Sum), Is.InRange(1, 10));
        });
        Data.AssertSame(
            MemoryMarshal.Cast<byte, long>(File.ReadAllBytes(folder["data"])),
            [.. Enumerable.Range(0, 4 * Records).Select(number => (long)number)]);
    }

    [Test]
    public void OneRanksErrorIsThrownOnAllAndLosesNothing()
    {
        using var folder = new TemporaryFolder();
        string kept = folder.Write("kept", "precious");
        Setup.Default.Run(3, world =>
        {
            string OnlyFor(int rank, string path) => world.Rank == rank ? folder["missing/data"] : path;
            Assert.That(
                () => world.OpenFile(OnlyFor(2, kept), FileMode.Create),
                Throws.TypeOf<DirectoryNotFoundException>().With.Message.Match("rank 2 cannot open .*missing.data"));
            Assert.That(() => world.OpenFile(OnlyFor(1, folder["new"]), FileMode.CreateNew), Throws.TypeOf<DirectoryNotFoundException>());
            Assert.That(() => world.OpenFile(kept, FileMode.Append), Throws.ArgumentException);

            using ParallelFile file = world.OpenFile(kept, FileMode.Open, FileAccess.Read);
            Assert.That(
                () => file.ReadCollective<byte>(new byte[1], world.Rank == 1 ? -1 : 0),
                Throws.ArgumentException.With.Message.Contains("rank 1 cannot read"));
            Assert.That(
                () => file.WriteCollective<byte>([1], world.Rank),
                Throws.TypeOf<UnauthorizedAccessException>().With.Message.Contains(kept));
            Assert.That(() => file.Resize(world.Rank), Throws.ArgumentException.With.Message.Contains("different lengths"));
            Assert.That(file.ReadCollective<byte>(new byte[20], 0), Is.EqualTo(8));
        });
        Assert.That(Directory.GetFiles(folder.Path).Select(File.ReadAllText), Is.EqualTo(new[] { "precious" }));
    }
}
