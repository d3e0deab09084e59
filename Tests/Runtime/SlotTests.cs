using Weft.Transport.SharedMemory;

namespace Weft.Tests.Runtime;

/// <summary>Collectives on one host, which go through slots in shared memory.</summary>
public sealed class SlotTests
{
    private const int DoublesPerSlot = Desk.SlotCapacity / sizeof(double);

    private static IEnumerable<Setup> ModelsThatCallersDrive => Models.Where(setup => setup.Model != ThreadModel.Offload);

    private static IEnumerable<Setup> Models =>
        Enum.GetValues<ThreadModel>().Select(model => Setup.Default with { Model = model, Vnis = 2 });

    [Test]
    public void ASumGoesFromRankZeroUpwardsAtEveryLength(
        [Values(2, 3, 5)] int ranks,
        [Values] bool isInPlace) => Setup.Default.Run(ranks, world =>
    {
        Assert.That(world.Collectives.HasSlots);
        foreach (int count in (int[])[0, 1, 6, 7, 9, 341, 342, DoublesPerSlot - 1, DoublesPerSlot, DoublesPerSlot + 1, (3 * DoublesPerSlot) + 2])
        {
            double[] expected = Spread(0, count), data = Spread(world.Rank, count), result = isInPlace ? data : new double[count];
            for (int rank = 1; rank < ranks; rank++) expected = [.. expected.Zip(Spread(rank, count), (sum, next) => sum + next)];
            world.Allreduce<double>(data, result, Op.Sum);
            Data.AssertSame<double>(result, expected, $"a sum of {count}");
        }
    });

    [Test]
    public void AStartedOneEndsWhileItsCallerIsAway([ValueSource(nameof(Models))] Setup setup)
    {
        using var hasEndedElsewhere = new ManualResetEventSlim();
        setup.RunAsync(2, async world =>
        {
            long[] values = [.. Enumerable.Repeat(1L, 5 * DoublesPerSlot)];
            if (world.Rank == 0)
            {
                ValueTask barrier = world.BarrierAsync();
                ValueTask sum = world.AllreduceAsync<long>(values, values, Op.Sum);
                Assert.That(hasEndedElsewhere.Wait(Threads.Patience));
                await barrier;
                await sum;
            }
            else
            {
                Thread.Sleep(50);
                world.Barrier();
                world.Allreduce<long>(values, values, Op.Sum);
                hasEndedElsewhere.Set();
            }

            Assert.That(values.Distinct(), Is.EqualTo(new[] { 2L }));
        });
    }

    [Test]
    public void ThreadsMayCallAlikeOnOneCommunicator([ValueSource(nameof(Models))] Setup setup) => setup.Run(3, world => Threads.Run(3, _ =>
    {
        for (int i = 0; i < 200; i++) Assert.That(world.Allreduce(world.Rank, Op.Sum), Is.EqualTo(3));
    }));

    [Test]
    public void CommunicatorsBeyondTheDesksUseMessagesAndDesksComeBack() => Setup.Default.Run(3, world =>
    {
        for (int pass = 0; pass < 3; pass++)
        {
            Communicator[] all = [.. Enumerable.Range(0, Desk.Count + 3).Select(_ => world.Duplicate())];
            Assert.That(all.Count(one => one.Collectives.HasSlots), Is.EqualTo(Desk.Count - 1));
            foreach ((int index, Communicator one) in all.Index())
            {
                Assert.That(one.Allreduce(index + pass, Op.Sum), Is.EqualTo(3 * (index + pass)));
                one.Dispose();
            }

            world.Barrier();
        }
    });

    [Test]
    public void ADeskIsNotReusedWhileASlowRankMayReadIt() => Setup.Default.RunAsync(3, async world =>
    {
        var random = new Random(world.Rank);
        for (int round = 0; round < 150; round++)
        {
            Communicator shortLived = world.Split(round % 2 == 0 ? 0 : world.Rank / 2);
            ValueTask<int[]> gathered = shortLived.AllgatherAsync(round);
            int size = shortLived.Size;
            shortLived.Dispose();
            if (random.Next(10) == 0) Thread.Sleep(1);
            Assert.That(await gathered, Is.EqualTo(Enumerable.Repeat(round, size)));
        }
    });

    [Test]
    public void EveryRankHearsOfADisagreementAndMayGoOn() => Setup.Default.Run(3, world =>
    {
        // These two lengths have the same digest in the tag.
        int count = world.Rank == 2 ? 1 + 2039 : 1;
        Assert.That(
            () => world.Allreduce<byte>(new byte[count], new byte[count], Op.Sum),
            Throws.TypeOf<MpiException>().With.Message.Contains("disagree on the count"));
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(3));
    });

    [Test]
    public void ARankThatWentByMessagesIsFoundOut([Values(0, 1)] int root) => Assert.That(
        () => Setup.Default.Pair(world => world.Barrier(), world => world.Broadcast(7, root)),
        Throws.TypeOf<MpiException>().With.Message.Match("Barrier met Broadcast|Broadcast met Barrier"));

    [Test]
    public void BothHearOfItWhenOnlyOneCallGoesByMessages([Values] bool differsInCount)
    {
        using var bothHaveThrown = new Barrier(2);
        Setup.Default.Run(2, world =>
        {
            world.Barrier();
            // Rank 0 stays, so only its notice can end rank 1's wait.
            Action call = world.Rank == 0 ? () => world.Allreduce(1, Op.Sum) : () => world.Allreduce(1, (left, right) => left + right);
            int count = Desk.SlotCapacity + world.Rank;
            if (differsInCount) call = () => world.Allgather<byte>(new byte[count], new byte[2 * count]);
            Assert.That(call, Throws.TypeOf<MpiException>());
            Assert.That(bothHaveThrown.SignalAndWait(Threads.Patience));
            for (int i = 0; i < 3; i++) Assert.That(world.Allreduce(i, Op.Sum), Is.EqualTo(2 * i));
        });
    }

    [Test]
    public void RanksThatWereLeftBehindHearOfItAndCatchUp() => Setup.Default.Run(4, world =>
    {
        // A gather's leaf only sends, so rank 3 notices nothing, and ranks 1 and 2 get no message from it.
        if (world.Rank == 3) world.Gather<int>(new int[1024], [], root: 0);
        else Assert.That(world.Barrier, Throws.TypeOf<MpiException>().With.Message.Contains("same collectives"));
        for (int i = 0; i < 3; i++) Assert.That(world.Allreduce(i, Op.Sum), Is.EqualTo(4 * i));
    });

    [Test]
    public void ARankThatAlwaysComesLastStillReadsItsMessages() => Setup.Default.Run(2, world =>
    {
        byte[] large = world.Rank == 0 ? new byte[Data.Large] : Data.Bytes(Data.Large);
        Request request = world.Rank == 0 ? world.StartReceive(large, 1) : world.StartSend(large, 0);
        for (bool isSent = false; !world.Allreduce(world.Rank == 0 || isSent, Op.And);)
        {
            if (world.Rank == 0) Thread.SpinWait(2000);
            else isSent = isSent || request.Test(out _);
        }

        if (world.Rank == 0) request.Wait();
        Data.AssertSame<byte>(large, Data.Bytes(Data.Large));
    });

    [Test]
    public void WhatWasSentBeforeABarrierIsThereAfterIt([ValueSource(nameof(Models))] Setup setup) => setup.Run(2, world =>
    {
        for (int round = 0; round < 200; round++)
        {
            Request posted = world.Rank == 0 ? world.StartReceive(new int[1], 1, tag: 0) : default;
            for (int tag = 0; world.Rank == 1 && tag < 2; tag++) world.Send(round, 0, tag);
            world.Barrier();
            if (world.Rank == 1) continue;
            Assert.That(round % 2 == 0 ? world.TryProbe(1, 1, out _) : !posted.TryCancel());
            posted.Wait();
            world.Receive<int>(1, 1);
        }
    });

    [Test]
    public void ARankThatHasLeftIsNoticedBehindOneThatIsLate() => Setup.Default.Run(3, world =>
    {
        world.Barrier();
        if (world.Rank == 1) world.Receive<int>(0);
        if (world.Rank != 0) return;
        Assert.That(world.Barrier, Throws.TypeOf<RankFailedException>().With.Property("Rank").EqualTo(2));
        world.Send(0, 1);
    });

    [Test]
    public void AFiberThatCannotSuspendIsRefused() => Setup.Default.Pair(
        world =>
        {
            using var scheduler = new FiberScheduler(1);
            Assert.That(scheduler.Spawn(world.Barrier, FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
            world.Send(0, 1);
        },
        world => world.Receive<int>(0));

    [Test]
    public void RefusedCallsStillGiveTheirPartAndLaterOnesWork([Values(1, 3 * DoublesPerSlot)] int count) => Setup.Default.Run(3, world =>
    {
        double[] values = [.. Enumerable.Repeat(1.0, count)];
        using var scheduler = new FiberScheduler(1);
        if (world.Rank > 0) world.Receive<int>(0);
        for (int call = 0; call < 2; call++)
        {
            Array.Fill(values, 1);
            if (world.Rank > 0) Sum();
            else Assert.That(scheduler.Spawn(Sum, FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
            Assert.That(values, Is.All.EqualTo(world.Rank > 0 ? 3 : 1));
        }

        Array.Fill(values, -1);
        for (int rank = 1; rank < 3 && world.Rank == 0; rank++) world.Send(0, rank);
        Assert.That(world.Allreduce(2, Op.Sum), Is.EqualTo(6));
        Assert.That(values, Is.All.EqualTo(-1));

        void Sum() => world.Allreduce<double>(values, values, Op.Sum);
    });

    [Test]
    public void ALateRankIsNoDisagreement() => Setup.Default.Run(3, world =>
    {
        if (world.Rank == 1) Thread.Sleep(700);
        world.Barrier();
        Assert.That(world.Broadcast(world.Rank, 2), Is.EqualTo(2));
        Assert.That(world.Channel.Vni.Inbox.UnexpectedMessages, Is.Zero);
    });

    [Test]
    public void ARankThatLeavesEndsEveryWait([Values] bool hasMetBefore) => Setup.Default.Run(3, world =>
    {
        if (hasMetBefore) world.Barrier();
        if (world.Rank == 0) return;
        Task queued = Task.WhenAll(world.BarrierAsync().AsTask(), world.AllreduceAsync(1, Op.Sum).AsTask());
        Assert.That(world.Barrier, Throws.TypeOf<RankFailedException>());
        Assert.That(queued.Wait, Throws.InnerException.TypeOf<RankFailedException>());
    });

    [Test]
    public void ACallAfterLeavingThrows([ValueSource(nameof(ModelsThatCallersDrive))] Setup setup)
    {
        var worlds = new Communicator[2];
        setup.Run(2, world => (worlds[world.Rank] = world.Duplicate()).Barrier());
        Assert.That(worlds[0].Barrier, Throws.TypeOf<ObjectDisposedException>());
        Assert.That(worlds[1].Dispose, Throws.Nothing);
    }

    /// <summary>Magnitudes so far apart that the order of a sum shows in its bits.</summary>
    private static double[] Spread(int rank, int count)
    {
        var random = new Random(rank);
        return [.. Enumerable.Range(0, count).Select(_ => Math.Pow(10, 16 * random.NextDouble()) * (random.NextDouble() - 0.5))];
    }
}
