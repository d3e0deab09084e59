using Weft.Runtime.Messaging.Failures;

namespace Weft.Tests.Runtime;

public sealed class RecoveryTests
{
    private static readonly Setup[] Setups = [Setup.Default with { Vnis = 2 }, Setup.Tcp with { IsChecked = true }];

    [Test]
    public void ARankMayMeetANewPeerWhileADeathIsAnnounced()
    {
        using var isUnderGuard = new ManualResetEventSlim();
        (Setup.Default with { Model = ThreadModel.Global }).RunLosingRanks(5, world =>
        {
            if (world.Rank == 0)
            {
                isUnderGuard.Wait();
                Deaths.Die();
            }

            if (world.Rank != 1) return;
            world.Channel.Vni.Call(() =>
            {
                isUnderGuard.Set();

                // The announcement now waits for this guard.
                Thread.Sleep(300);
                world.Channel.Local.Context.CardOf(3);
            });
            world.AwaitFailures(1);
        });
    }

    [Test]
    public void ARevocationEndsEveryKindOfWait(
        [ValueSource(nameof(Setups))] Setup setup,
        [Values] CommunicatorHints hints) => setup.RunAsync(3, async world =>
    {
        using Communicator doomed = world.Duplicate(hints), child = doomed.Duplicate();
        Task[] waits = world.Rank == 0 ? [] :
        [
            doomed.ReceiveAsync(new byte[1 << 20], from: 0, tag: 1).AsTask(),
            doomed.ReceiveObjectAsync<string>(from: 0, tag: 2).AsTask(),
            doomed.ProbeAsync(from: 0, tag: 3).AsTask(),
            doomed.SendAsync(new byte[1 << 20], to: 0, tag: 4).AsTask(),
            doomed.BarrierAsync().AsTask(),
            doomed.BroadcastAsync(new byte[1 << 20], root: 0).AsTask(),
            doomed.DuplicateAsync().AsTask(),
        ];
        doomed.Send(7, to: (world.Rank + 1) % 3, tag: 5);
        await world.BarrierAsync();
        if (world.Rank == 0) doomed.Revoke();
        foreach (Task wait in waits)
        {
            Assert.That(
                await wait.ContinueWith(ended => ended.Exception?.InnerException, TaskScheduler.Default),
                Is.TypeOf<CommunicatorRevokedException>());
        }

        Assert.Throws<CommunicatorRevokedException>(() => doomed.Receive<int>(from: (world.Rank + 2) % 3, tag: 5));

        Assert.That(await child.AllreduceAsync(1, Op.Sum), Is.EqualTo(3));
        using Communicator again = await doomed.ShrinkAsync();
        Assert.That((await again.AllreduceAsync(1, Op.Sum), await doomed.AgreeAsync(true)), Is.EqualTo((3, true)));
    });

    [Test]
    public void ARevocationPassesThroughRanksThatHaveDisposedOfTheCommunicator() => Setup.Default.Run(7, world =>
    {
        using Communicator doomed = world.Duplicate();
        if (world.Rank < 3) doomed.Dispose();
        world.Barrier();
        if (world.Rank == 3) doomed.Revoke();
        if (world.Rank > 3) Assert.Throws<CommunicatorRevokedException>(() => doomed.Receive<int>(from: 3));
        world.Barrier();
    });

    [Test]
    public void ACollectiveThatLosesARankEndsOnThoseThatNeverTalkToIt(
        [ValueSource(nameof(Setups))] Setup setup) => setup.RunLosingRanks(6, world =>
    {
        if (world.Rank == 5) Deaths.Die();
        Assert.That(
            Assert.Throws<RankFailedException>(() => world.Allreduce(new long[100_000], new long[100_000], (left, right) => left + right))!.Rank,
            Is.EqualTo(5));
        Assert.Throws<RankFailedException>(() => world.Broadcast(1, root: 0));
        Assert.Throws<RankFailedException>(world.Barrier);
        using Communicator survivors = world.Shrink();
        Assert.That(survivors.Allreduce(world.Rank, Op.Sum), Is.EqualTo(10));
    });

    [Test]
    public void RanksThatHaveLeftAreNotWaitedForAndHaveNotFailed([ValueSource(nameof(Setups))] Setup setup) => setup.Run(4, world =>
    {
        if (world.Rank < 2) return;
        using Communicator rest = world.Shrink();
        Assert.That(rest.Allgather(world.Rank), Is.EqualTo([2, 3]));
        Assert.That(world.FailedRanks, Is.Empty);
    });

    [Test]
    public void AnIntercommunicatorShrinksOnBothSides() => Setup.Default.RunLosingRanks(5, world =>
    {
        using Communicator side = world.Split(world.Rank % 2);
        using Communicator across = side.CreateIntercommunicator(0, world, remoteLeader: 1 - (world.Rank % 2));
        world.Agree(true);
        if (world.Rank is 0 or 3) Deaths.Die();
        world.AwaitFailures(2);
        Assert.That(across.FailedRanks, Is.EqualTo([world.Rank % 2 == 0 ? 1 : 0]));
        across.Revoke();
        using Communicator rest = across.Shrink(), merged = rest.Merge(high: world.Rank == 1);
        Assert.That(merged.Allgather(world.Rank), Is.EqualTo([2, 4, 1]));
    });

    [Test]
    public void ADeathOnOneSideEndsTheMakingOfAnIntercommunicatorOnBoth() => Setup.Default.RunLosingRanks(4, world =>
    {
        using Communicator side = world.Split(world.Rank % 2);
        world.Agree(true);
        if (world.Rank == 2) Deaths.Die();
        Assert.That(
            Assert.Throws<RankFailedException>(() => side.CreateIntercommunicator(0, world, remoteLeader: 1 - (world.Rank % 2)))!.Rank,
            Is.EqualTo(2));
        world.Agree(true);
    });

    [Test]
    public void ARevocationFreesTheSenderOfAClaimedMessage() => Setup.Default.Run(2, world =>
    {
        if (world.Rank == 0) Assert.Throws<CommunicatorRevokedException>(() => world.SendSynchronous<int>([1], to: 1));
        Message claimed = world.Rank == 1 ? world.ProbeMessage(from: 0) : default;
        if (world.Rank == 1) world.Revoke();
        world.Agree(true);
        if (world.Rank == 1) Assert.Throws<CommunicatorRevokedException>(() => claimed.Receive<int>(new int[1]));
    });

    [Test]
    public void ACommunicatorThatSomeMemberNeverGotIsRevokedOnTheRest([Values] bool comesFirst) => Setup.Default.Run(2, world =>
    {
        // No schedule can be forced that fails the making on one rank alone, so rank 0 only says that it has.
        var news = new News(Roster.Of(world.Channel)) { HalfMade = 2 };
        using Communicator sound = world.Duplicate();
        if (world.Rank == 0 && comesFirst) world.Channel.Vni.Aftermath.Spread(news);
        world.Agree(true);
        using Communicator halfMade = world.Split(0);
        if (world.Rank == 0 && !comesFirst) world.Channel.Vni.Aftermath.Spread(news);
        if (world.Rank == 1) Assert.Throws<CommunicatorRevokedException>(() => halfMade.Receive<int>(from: 0));
        Assert.That((sound.Allreduce(1, Op.Sum), world.IsRevoked), Is.EqualTo((2, false)));
    });

    [Test]
    public void AgreementsMayOverlap() => Setup.Tcp.RunAsync(3, async world =>
    {
        bool[] answers = await Task.WhenAll(Enumerable.Range(0, 40).Select(round => world.AgreeAsync(round % 4 != world.Rank).AsTask()));
        Assert.That(answers, Is.EqualTo(Enumerable.Range(0, 40).Select(round => round % 4 == 3)));
    });

    [Test]
    public void AgreeAgainstShrinkIsAnErrorOnBoth() => Setup.Default.Pair(
        world => Assert.That(Assert.Throws<MpiException>(() => world.Agree(true))!.Message, Does.Contain("same order")),
        world => Assert.That(Assert.Throws<MpiException>(() => world.Shrink())!.Message, Does.Contain("same order")));
}
