using System.Buffers;

namespace Weft.Tests.Runtime;

public sealed class ObjectTests
{
    [Test]
    public void OrdinaryValuesNeedNoAttributes() => Setup.Default.Run(1, world =>
    {
        void Check<T>(T value)
        {
            world.SendObject(value, 0);
            Assert.That(world.ReceiveObject<T>(0), Is.EqualTo(value));
        }

        Check("naïve 🧵");
        Check<string?>(null);
        Check(new Particle("muon", double.NaN, null!));
        Check((1, "two", DayOfWeek.Friday, 4.5m, new DateTime(2026, 1, 2), Guid.NewGuid()));
        Check(new Dictionary<(int, int), List<Particle>> { [(1, 2)] = [new("pion", 0.14, new Particle("parent", 1, null))] });
        Check(new[,] { { 1, 2 }, { 3, 4 } });
        world.SendObject(new List<int> { 1, 2 }, 0);
        Assert.That(world.ReceiveObject<int[]>(0), Is.EqualTo(new[] { 1, 2 }));
    });

    [Test]
    public void TheWrongTypeIsAClearError() => Setup.Default.Run(1, world =>
    {
        world.SendObject(new Particle("muon", 1, null), 0);
        Assert.That(
            () => world.ReceiveObject<Node>(0),
            Throws.TypeOf<MpiException>().With.Message.Contains("as a Node: it holds a Particle"));
        world.Send(5, 0);
        Assert.That(() => world.ReceiveObject<int>(0), Throws.TypeOf<MpiException>().With.Message.Contains("not sent as an object"));
        world.WithSerializer(ObjectSerializers.MessagePack).SendObject(5, 0);
        Assert.That(() => world.ReceiveObject<int>(0), Throws.TypeOf<MpiException>().With.Message.Contains("another serializer"));
    });

    [Test]
    public void MessagePackRefusesTheWrongTypeAndEndlessNesting() => Setup.Default.Run(1, plain =>
    {
        Communicator world = plain.WithSerializer(ObjectSerializers.MessagePack);
        var loop = new Node();
        loop.Next = loop;
        Assert.That(() => world.SendObject(loop, 0), Throws.TypeOf<MpiException>().With.Message.Contains("depth"));
        world.SendObject(new Particle("muon", 1, null), 0);
        Assert.That(
            () => world.ReceiveObject<Node>(0),
            Throws.TypeOf<MpiException>().With.Message.Contains("as a Node: it holds a Particle"));
        world.Send(5, 0);
        Assert.That(() => world.ReceiveObject<int>(0), Throws.TypeOf<MpiException>().With.Message.Contains("not sent as an object"));
        byte[] level = [0x81, 0xA4, .. "Next"u8];
        world.Send<byte>([0xA4, .. "Node"u8, .. Enumerable.Repeat(level, 4000).SelectMany(bytes => bytes), 0xC0], 0);
        Assert.That(() => world.ReceiveObject<Node>(0), Throws.TypeOf<MpiException>().With.Message.Contains("depth"));
    });

    [Test]
    public void CollectivesCarryObjectsOfAnySize([Values(1, 2, 5, 9)] int ranks) => Setup.Default.RunAsync(ranks, async world =>
    {
        static string Text(int from, int to) => new((char)('a' + from), 9000 * ((from + to) % 5));
        int rank = world.Rank, root = ranks / 2;
        string[] incoming = [.. Enumerable.Range(0, ranks).Select(from => Text(from, rank))];
        string[] outgoing = [.. Enumerable.Range(0, ranks).Select(to => Text(rank, to))];
        Assert.That(world.BroadcastObject(rank == root ? outgoing : null, root)[^1], Is.EqualTo(Text(root, ranks - 1)));
        Assert.That(await world.GatherObjectAsync(Text(rank, root), root), Is.EqualTo(rank == root ? incoming : []));
        Assert.That(await world.ScatterObjectAsync(rank == root ? outgoing : null, root), Is.EqualTo(incoming[root]));
        Assert.That(world.AllgatherObject(Text(rank, 1)), Is.EqualTo(Enumerable.Range(0, ranks).Select(from => Text(from, 1))));
        Assert.That(world.AlltoallObject(outgoing), Is.EqualTo(incoming));
    });

    [Test]
    public void ASerializerCanBeReplacedAndMayWriteMoreThanTwoGibibytes() => Setup.Default.Pair(
        world => world.WithSerializer(new Filler()).Duplicate().SendObject((1L << 31) + (1 << 20), 1),
        world => Assert.That(world.WithSerializer(new Filler()).Duplicate().ReceiveObject<long>(0), Is.EqualTo((1L << 31) + (1 << 20))));

    [Test]
    public void MapGivesItemsToWhoeverIsFreeAndKeepsTheirOrder([Values(1, 4)] int ranks)
    {
        int finished = 0;
        Setup.Default.Run(ranks, world =>
        {
            var progress = new Recorder();
            (int Square, int Rank)[] results = world.Map(
                world.Rank == ranks - 1 ? [.. Enumerable.Range(0, 50)] : new List<int>(),
                Square,
                progress,
                root: ranks - 1);
            Assert.That(
                results.Select(result => result.Square),
                Is.EqualTo(Enumerable.Range(0, world.Rank == ranks - 1 ? 50 : 0).Select(item => item * item)));
            Assert.That(progress, Is.EqualTo(Enumerable.Range(1, results.Length)));
            if (ranks > 1 && world.Rank == ranks - 1)
            {
                Assert.That(
                    results.Count(result => result.Rank == world.Rank),
                    Is.EqualTo(1),
                    "the root is busy with its first item");
            }

            (int, int) Square(int item)
            {
                if (item == 0 && ranks > 1) Threads.Until(() => Volatile.Read(ref finished) == 49);
                Interlocked.Increment(ref finished);
                return (item * item, world.Rank);
            }
        });
    }

    [Test]
    public void MapRethrowsAtTheRootWithTheRank([Values(0, 1)] int thrower) => Setup.Default.Run(2, world =>
    {
        int Work(int item) => world.Rank == thrower ? throw new FormatException("no good") : Thread.CurrentThread.Join(5) ? 0 : item;
        Assert.That(
            () => world.Map<int, int>([.. Enumerable.Range(0, 10_000)], Work),
            world.Rank > 0 ? Throws.Nothing : Throws.TypeOf<MapException>().With.Property("Rank").EqualTo(thrower).And.Message.Contains("FormatException: no good"));
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(2));
    });

    public sealed record Particle(string Name, double Mass, Particle? Parent);

    public sealed class Node
    {
        public Node? Next { get; set; }
    }

    private sealed class Recorder : List<int>, IProgress<int>
    {
        public void Report(int value) => Add(value);
    }

    /// <summary>Writes a number as that many bytes.</summary>
    private sealed class Filler : IObjectSerializer
    {
        public void Serialize<T>(IBufferWriter<byte> writer, T value)
        {
            for (long left = (long)(object)value!; left > 0; left -= 1 << 20)
            {
                writer.GetSpan(1 << 20)[(1 << 20) - 1] = 7;
                writer.Advance(1 << 20);
            }
        }

        public T Deserialize<T>(ReadOnlySequence<byte> bytes) =>
            (T)(object)(bytes.Slice(bytes.Length - 1).FirstSpan[0] == 7 ? bytes.Length : -1);
    }
}
