namespace Weft.Tests.Runtime;

public sealed class CommunicatorTests
{
    [Test]
    public void RanksThatDisagreeGetAnErrorAndNoData()
    {
        void Disagree(Action<Communicator> call, string complaint) =>
            Assert.That(() => Setup.Default.Run(2, call), Throws.TypeOf<MpiException>().With.Message.Contains(complaint));
        Disagree(world => world.Broadcast<int>(new int[2 + world.Rank], 0), "disagree on the count");
        Disagree(world => world.Allreduce<int>(new int[Data.Large + world.Rank], new int[Data.Large + 1], Op.Sum), "rank");
        Disagree(world => world.Allreduce(1, world.Rank == 0 ? Op.Sum : Op.Max), "different root, count or operation");
        Disagree(
            world => _ = world.Rank == 0 ? world.Allreduce(1, Op.Sum) : world.Allgather(1)[0],
            "the same collectives in the same order");
        Disagree(world => world.CreateCartesian(world.Rank == 0 ? [1, 2] : [2, 1]), "different");
        Disagree(world => world.CreateGraph([], world.Rank == 0 ? [1] : []), "ranks 0 and 1 disagree");
    }

    [Test]
    public void GroupsCombineAndBecomeCommunicators() => (Setup.Default with { Hosts = [0, 1, 0, 1, 1] }).Run(5, world =>
    {
        Group all = world.Group, first = all.Include(3, 1, 0), second = all.Exclude(0, 3);
        int[] InWorld(Group group) => [.. Enumerable.Range(0, group.Size).Select(rank => group.Translate(rank, all)!.Value)];
        Assert.That(
            new[] { first.Union(second), first.Intersect(second), first.Except(second) }.Select(InWorld),
            Is.EqualTo(new int[][] { [3, 1, 0, 2, 4], [1], [3, 0] }));
        Assert.That(first.Translate(0, second), Is.Null);
        Assert.That(() => all.Include(1, 1), Throws.ArgumentException);
        Assert.That(world.Create(first)?.Allgather(world.Rank), Is.EqualTo(world.Rank is 2 or 4 ? null : new[] { 3, 1, 0 }));
        Assert.That(world.SplitByHost(-world.Rank).Allgather(world.Rank), Is.EqualTo(world.Rank is 0 or 2 ? [2, 0] : new[] { 4, 3, 1 }));
    });

    [TestCase(12, new[] { 0, 0 }, new[] { 4, 3 })]
    [TestCase(72, new[] { 0, 0 }, new[] { 9, 8 })]
    [TestCase(24, new[] { 0, 3, 0 }, new[] { 4, 3, 2 })]
    [TestCase(7, new[] { 0, 0, 0 }, new[] { 7, 1, 1 })]
    public void DimensionsAreBalanced(int ranks, int[] given, int[] expected) =>
        Assert.That(CartesianTopology.ChooseDimensions(ranks, given), Is.EqualTo(expected));

    [Test]
    public void AGridExchangesWithItsNeighbours() => Setup.Default.RunAsync(6, async world =>
    {
        Assert.That(() => world.CreateCartesian([4, 0]), Throws.ArgumentException);
        using CartesianTopology grid = world.CreateCartesian([0, 2], [false, true]);
        int rank = world.Rank, across = rank ^ 1;
        Assert.That(grid.Coordinates, Is.EqualTo(new[] { rank / 2, rank % 2 }));
        Assert.That(grid.Shift(0), Is.EqualTo((rank < 2 ? null : (int?)rank - 2, rank > 3 ? null : (int?)rank + 2)));
        int[] result = [-1, -1, -1, -1];
        await grid.NeighborAlltoallAsync(Enumerable.Range(10 * rank, 4).ToArray(), result);
        Assert.That(
            result,
            Is.EqualTo(new[] { rank < 2 ? -1 : (10 * (rank - 2)) + 1, rank > 3 ? -1 : 10 * (rank + 2), (10 * across) + 3, (10 * across) + 2 }));
        Assert.That(grid.Subgrid(true, false).Communicator.Allgather(rank), Is.EqualTo(new[] { rank % 2, (rank % 2) + 2, (rank % 2) + 4 }));
    });

    [Test]
    public void AGraphExchangesAlongItsEdges() => Setup.Tcp.Run(4, world =>
    {
        int[] lower = [.. Enumerable.Range(0, world.Rank)];
        int[] higher = [.. Enumerable.Range(world.Rank + 1, 3 - world.Rank)];
        int[] gathered = new int[lower.Length];
        int[] varied = new int[world.Rank * world.Rank];
        using Topology graph = world.CreateGraph(lower, higher);
        graph.NeighborAllgather([world.Rank], gathered.AsSpan());
        Assert.That(gathered, Is.EqualTo(lower));
        graph.NeighborAlltoall<int>([.. Enumerable.Repeat(world.Rank, higher.Sum())], varied, higher, [.. lower.Select(_ => world.Rank)]);
        Assert.That(varied, Is.EqualTo(lower.SelectMany(rank => Enumerable.Repeat(rank, world.Rank))));
    });

    [Test]
    public void AnIntercommunicatorJoinsTwoSidesAndMerges() => (Setup.Default with { Vnis = 2 }).Run(5, world =>
    {
        bool isOdd = world.Rank % 2 == 1;
        Communicator side = world.Split(world.Rank % 2);
        if (isOdd) side.Duplicate();
        using Communicator inter = side.CreateIntercommunicator(1, world, isOdd ? 2 : 3).Duplicate();
        int remote = inter.RemoteGroup!.Size;
        Assert.That((inter.Rank, inter.Size, remote), Is.EqualTo((world.Rank / 2, isOdd ? 2 : 3, isOdd ? 3 : 2)));
        for (int to = 0; to < remote; to++) inter.Send(world.Rank, to);
        for (int i = 0; i < remote; i++)
        {
            Assert.That(
                inter.Receive<int>(Communicator.AnySource, 0, out Status status),
                Is.EqualTo((2 * status.Source) + (isOdd ? 0 : 1)));
        }

        inter.Barrier();
        Assert.That(() => inter.Scan(1, Op.Sum), Throws.InvalidOperationException.With.Message.Contains("Merge"));
        Assert.That(inter.Merge(high: !isOdd).Allgather(world.Rank), Is.EqualTo(new[] { 1, 3, 0, 2, 4 }));
    });

    [Test]
    public void AHundredThousandAreAliveAtOnce() => Setup.Default.Run(2, world =>
    {
        Communicator[] all = [.. Enumerable.Range(0, 100_000).Select(_ => world.Duplicate())];
        for (int i = 0; i < all.Length; i += 100) all[i].Send(i, 1 - world.Rank);
        for (int i = all.Length - 100; i >= 0; i -= 100) Assert.That(all[i].Receive<int>(1 - world.Rank), Is.EqualTo(i));
        if (world.Rank == 0) Array.ForEach(all, communicator => communicator.Dispose());
    });
}
