namespace Weft.Tests.Objects;

/// <summary>Objects whose arrays travel apart from the rest.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.Transports))]
public sealed class LargeObjectTests(Setup setup)
{
    [Test]
    public void TheyKeepTheirOrderAmongOtherMessages() => setup.Pair(
        world =>
        {
            Field changing = Field.Of(1);
            Task started = world.SendObjectAsync(changing, 1).AsTask();
            Array.Clear(changing.Cells);
            world.SendObject("between", 1);
            world.SendObject(Field.Of(2), 1);
            started.Wait();
        },
        world =>
        {
            world.ReceiveObject<Field>(0).AssertIs(1);
            Assert.That(world.ReceiveObject<string>(0), Is.EqualTo("between"));
            world.ReceiveObjectAsync<Field>(0).AsTask().Result.AssertIs(2);
        });

    [Test]
    public void AReceiveOfAnotherKindDoesNotHoldUpTheSender() => setup.Pair(
        world =>
        {
            for (int seed = 0; seed < 4; seed++) world.SendObject(Field.Of(seed), 1);
        },
        world =>
        {
            Assert.That(() => world.ReceiveObject<string>(0), Throws.TypeOf<MpiException>().With.Message.Contains("it holds a Field"));
            Assert.That(() => world.Receive<byte>(new byte[10], 0), Throws.TypeOf<MessageTruncatedException>());
            byte[] bytes = new byte[world.Probe(0).Bytes];
            world.Receive<byte>(bytes, 0);
            ObjectSerializers.Default.Deserialize<Field>(new(bytes)).AssertIs(2);
            world.ReceiveObject<Field>(0).AssertIs(3);
        });

    [Test]
    public void ASenderMayLeaveBeforeItsReceiverAsks() => setup.Pair(
        world => _ = world.SendObjectAsync(Field.Of(1), 1).AsTask(),
        world =>
        {
            world.Probe(0);
            Thread.Sleep(50);
            world.ReceiveObject<Field>(0).AssertIs(1);
        });

    [Test]
    public void CollectivesMixThemWithSmallOnes() => setup.RunAsync(3, async world =>
    {
        static Field? Part(int seed) => seed % 2 == 0 ? Field.Of(seed) : null;
        static void AssertParts(Field?[] parts, int first)
        {
            Assert.That(parts.Select(part => part is null), Is.EqualTo(Enumerable.Range(first, 3).Select(seed => seed % 2 == 1)));
            for (int i = 0; i < parts.Length; i++) parts[i]?.AssertIs(first + i);
        }

        world.BroadcastObject(Field.Of(world.Rank), 1).AssertIs(1);
        AssertParts(await world.AllgatherObjectAsync(Part(world.Rank)), 0);
        Field?[] gathered = world.GatherObject(Part(world.Rank), 2);
        if (world.Rank == 2) AssertParts(gathered, 0);
        world.ScatterObject([Field.Of(0), Field.Of(1), Field.Of(2)], 0).AssertIs(world.Rank);
        AssertParts(world.AlltoallObject([.. Enumerable.Range(0, 3).Select(to => Part((3 * to) + world.Rank))]), 3 * world.Rank);
    });

    private sealed record Field(string Name, byte[] Cells, List<long> Edges, float[,] Grid)
    {
        public static Field Of(int seed) =>
            new(
                $"{seed}",
                Data.Bytes(Data.Large, seed),
                [.. Enumerable.Range(seed, 5000).Select(edge => (long)edge)],
                new float[40, 50 + seed]);

        public void AssertIs(int seed)
        {
            Field wanted = Of(seed);
            Assert.That((Name, Grid.GetLength(1)), Is.EqualTo((wanted.Name, 50 + seed)));
            Data.AssertSame<byte>(Cells, wanted.Cells);
            Data.AssertSame<long>([.. Edges], [.. wanted.Edges]);
        }
    }
}
