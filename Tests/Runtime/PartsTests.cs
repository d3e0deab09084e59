namespace Weft.Tests.Runtime;

/// <summary>Collectives with displacements, and those between the sides of an intercommunicator.</summary>
public sealed class PartsTests
{
    [Test]
    public void EachPartLiesAtItsDisplacement(
        [Values(1, 4, 5)] int ranks,
        [Values(1, 40_000)] int unit) => Setup.Default.RunAsync(ranks, async world =>
    {
        // Rank r has r units, in reverse order and with gaps.
        int[] counts = [.. Enumerable.Range(0, ranks).Select(rank => rank * unit)];
        int[] places = [.. Enumerable.Range(0, ranks).Select(rank => (ranks - 1 - rank) * ranks * unit)];
        int[] own = [.. Enumerable.Repeat(world.Rank, counts[world.Rank])], expected = new int[ranks * ranks * unit];
        for (int rank = 0; rank < ranks; rank++) Array.Fill(expected, rank, places[rank], counts[rank]);

        int[] gathered = new int[expected.Length];
        int[] everywhere = new int[expected.Length];
        int[] dealt = new int[own.Length];
        int[] traded = new int[expected.Length];
        world.Gather<int>(own, gathered, counts, places, 0);
        await world.AllgatherAsync<int>(own, everywhere, counts, places);
        world.Scatter<int>(gathered, dealt, counts, places, 0);
        world.Alltoall<int>(own, traded, [.. counts.Select(_ => own.Length)], new int[ranks], counts, places);
        Data.AssertSame<int>(dealt, own);
        foreach (int[] result in world.Rank == 0 ? [gathered, everywhere, traded] : (int[][])[everywhere, traded])
        {
            Data.AssertSame<int>(result, expected);
        }

    });

    [Test]
    public void OnlyTheRootNeedsDisplacementsOrAResult() => Setup.Default.Run(3, world =>
    {
        int[] own = [world.Rank], all = new int[3], places = world.Rank switch { 0 => [2, 1, 0], 1 => [0, 0, 0], _ => [] };
        world.Gather<int>(own, all, [1, 1, 1], places, root: 0);
        world.Scatter<int>(all, own, [1, 1, 1], world.Rank == 0 ? [0, 1, 2] : places, root: 0);
        if (world.Rank > 0) world.Gather(View.Of(own), default, root: 0);
        else world.Gather(View.Of(own), View.Of(all), root: 0);
        Assert.That(all, Is.EqualTo(world.Rank == 0 ? [2, 1, 0] : new int[3]));
    });

    [Test]
    public void DisplacementsThatDoNotFitAreRefused() => Setup.Default.Run(2, world =>
    {
        Assert.That(
            () => world.Allgather<int>([1, 1], new int[4], [2, 2], [0, 1]),
            Throws.ArgumentException.With.Message.Contains("parts 0 and 1"));
        Assert.That(
            () => world.Allgather<int>([1, 1], new int[4], [2, 2], [0, 3]),
            Throws.ArgumentException.With.Message.Contains("needs 20 bytes"));
        Assert.That(() => world.Allgather<int>([1, 1], new int[4], [2, 2], [0]), Throws.ArgumentException);
        Assert.That(() => world.Allgather<int>([1, 1], new int[4], [2, 2], [-2, 0]), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(2));
    });

    [Test]
    public void DataGoesFromOneSideToTheOther(
        [Values(1, 2, 4)] int lower,
        [Values(1, 30_000)] int length) => Setup.Default.RunAsync(5, async world =>
    {
        bool isLower = world.Rank < lower;
        using Communicator side = world.Split(isLower ? 0 : 1), inter = side.CreateIntercommunicator(0, world, isLower ? lower : 0);
        int[] theirs = [.. Enumerable.Range(0, 5).Where(rank => rank < lower != isLower)];
        int[] Each(IEnumerable<int> values) => [.. values.SelectMany(value => Enumerable.Repeat(value, length))];
        int[] own = Each([world.Rank]), one = new int[length], all = new int[theirs.Length * length];

        // The root is the last rank of the upper side.
        int root = isLower ? theirs.Length - 1 : world.Rank == 4 ? Communicator.Root : Communicator.NoRank;
        Assert.That(inter.Broadcast(world.Rank, root), Is.EqualTo(isLower ? 4 : world.Rank));
        Assert.That(inter.Gather(world.Rank, root), Is.EqualTo(world.Rank == 4 ? theirs : []));
        await inter.ReduceAsync<int>(own, one, Op.Sum, root);
        Data.AssertSame<int>(one, Each([world.Rank == 4 ? theirs.Sum() : 0]), "reduce");
        inter.Scatter<int>(Each(theirs), one, root);
        if (isLower) Data.AssertSame<int>(one, own, "scatter");

        inter.Allreduce<int>(own, one, (_, right) => right);
        Data.AssertSame<int>(one, Each([theirs[^1]]), "allreduce");
        await inter.AllgatherAsync<int>(own, all);
        Data.AssertSame<int>(all, Each(theirs), "allgather");
        inter.Alltoall<int>(all, all);
        Data.AssertSame<int>(all, Each(theirs.Select(_ => world.Rank)), "alltoall");

        int[] counts = [.. Enumerable.Range(0, side.Size).Select(rank => rank == side.Size - 1 ? 6 - side.Size : 1)];
        int[] share = new int[counts[side.Rank]];
        inter.ReduceScatter<int>([0, 1, 2, 3, 4], share, counts, Op.Sum);
        Assert.That(share, Is.EqualTo(Enumerable.Range(side.Rank, share.Length).Select(index => index * theirs.Length)));
        Assert.That(() => inter.Scan(1, Op.Sum), Throws.InvalidOperationException);
        Assert.That(() => inter.Broadcast(1, 7), Throws.ArgumentException);
        inter.Barrier();
    });
}
