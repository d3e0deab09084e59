namespace Weft.Tests.Contract;

[TestFixtureSource(typeof(Setup), nameof(Setup.TransportsAndModels))]
public sealed class RecoveryContract(Setup setup)
{
    [Test]
    public void SurvivorsTalkRevokeAgreeAndShrink() => setup.RunLosingRanks(4, world =>
    {
        if (world.Rank == 0) Deaths.Die();
        world.AwaitFailures(1);
        Assert.That(world.FailedRanks, Is.EqualTo([0]));
        Request send = world.StartSend(new[] { world.Rank }, (world.Rank % 3) + 1);
        Assert.That(world.Receive<int>(from: ((world.Rank + 1) % 3) + 1), Is.EqualTo(((world.Rank + 1) % 3) + 1));
        send.Wait();

        Request unanswered = world.Rank == 1
            ? world.StartSend(new byte[1 << 20], to: 2, tag: 1)
            : world.StartReceive(new byte[8], from: 1, tag: 2);
        Assert.That(world.Agree(true));
        if (world.Rank == 3) world.Revoke();
        Assert.Throws<CommunicatorRevokedException>(() => unanswered.Wait());
        Assert.Throws<CommunicatorRevokedException>(() => world.Send(1, to: 1));
        Assert.Throws<CommunicatorRevokedException>(world.Barrier);

        Assert.That(world.Agree(world.Rank != 2), Is.False);
        using Communicator survivors = world.Shrink();
        Assert.That(survivors.Allgather(world.Rank), Is.EqualTo([1, 2, 3]));
        Assert.That((survivors.FailedRanks.Count, survivors.IsRevoked, world.IsRevoked), Is.EqualTo((0, false, true)));
    });

    [Test]
    public void AnAwaitedCollectiveFailsItsTaskThoughTheLossIsKnown() => setup.RunLosingRanks(3, world =>
    {
        if (world.Rank == 0) Deaths.Die();
        Assert.Throws<RankFailedException>(world.Barrier);
        Task[] calls =
        [
            world.BarrierAsync().AsTask(),
            world.AllreduceAsync(1, Op.Sum).AsTask(),
            world.AllreduceAsync<int>(new int[100_000], new int[100_000], Op.Sum).AsTask(),
            world.BroadcastAsync(1, root: 1).AsTask(),
            world.AllgatherAsync(1).AsTask(),
            world.AllgatherObjectAsync("text").AsTask(),
            world.DuplicateAsync().AsTask(),
            world.SplitAsync(0, 0).AsTask(),
        ];
        foreach (Task call in calls) Assert.That(call.Wait, Throws.InnerException.TypeOf<RankFailedException>());
        using Communicator survivors = world.Shrink();
        Assert.That(survivors.Allreduce(1, Op.Sum), Is.EqualTo(2));
    });
}
