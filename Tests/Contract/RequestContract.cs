namespace Weft.Tests.Contract;

/// <summary>Waiting, testing and cancelling.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.All))]
public sealed class RequestContract(Setup setup)
{
    [Test]
    public void WaitAnyAndTheTestsFollowTheOrderOfArrival() => setup.Pair(
        world =>
        {
            using Communicator other = world.Duplicate();
            foreach (int tag in (int[])[2, 0, 1])
            {
                world.Receive<int>(1, 9);
                (tag == 0 ? other : world).Send(10 + tag, 1, tag);
            }
        },
        world =>
        {
            using Communicator other = world.Duplicate();
            int[] values = new int[3];
            Request[] requests = [.. Enumerable.Range(0, 3).Select(tag => (tag == 0 ? other : world).StartReceive(values.AsMemory(tag, 1), 0, tag))];
            Assert.That(Request.TestAny(requests, out int index, out _) || Request.TestAll(requests), Is.False);
            world.Send(0, 0, 9);
            Assert.That((Request.WaitAny(requests, out Status status), status.Tag), Is.EqualTo((2, 2)));
            world.Send(0, 0, 9);
            Threads.Until(() => Request.TestAny(requests, out index, out _));
            Assert.That(index, Is.Zero);
            world.Send(0, 0, 9);
            Threads.Until(() => Request.TestAll(requests));
            Assert.That(values, Is.EqualTo(new[] { 10, 11, 12 }));
            Assert.That(Request.WaitAny(requests, out _), Is.EqualTo(-1));
        });

    [Test]
    public void WaitAllEndsEveryRequestBeforeItThrows() => setup.Pair(
        world =>
        {
            world.Send(1L, 1);
            world.Send(2, 1);
        },
        world =>
        {
            int[] values = new int[2];
            Request[] requests = [world.StartReceive(values.AsMemory(0, 1), 0), world.StartReceive(values.AsMemory(1, 1), 0)];
            var statuses = new Status[2];
            Assert.Throws<MessageTruncatedException>(() => Request.WaitAll(requests, statuses));
            Assert.That((values[1], statuses[1].Bytes), Is.EqualTo((2, 4)));
        });

    [Test]
    public void AStaleHandleNeverTouchesTheNextOperation() => setup.Run(1, world =>
    {
        int[] value = [0];
        Request stale = world.StartReceive(value, 0);
        world.Send(1, 0);
        stale.Wait();
        Request live = world.StartReceive(value, 0);
        Assert.That(live.Operation, Is.SameAs(stale.Operation), "the test needs the operation to be reused");
        Assert.That(stale.TryCancel(), Is.False);
        Assert.That(() => stale.Wait(), Throws.InvalidOperationException);
        Assert.That(() => stale.Test(out _), Throws.InvalidOperationException);
        world.Send(2, 0);
        Assert.That((live.Wait().Bytes, value[0]), Is.EqualTo((4, 2)));
    });

    [Test]
    public void ARequestMayEndOnAnotherThreadOrBeAwaited() => setup.RunAsync(2, async world =>
    {
        int[] values = new int[2];
        Request first = world.StartReceive(values.AsMemory(0, 1), 1 - world.Rank);
        Request second = world.StartReceive(values.AsMemory(1, 1), 1 - world.Rank);
        Task elsewhere = Threads.Start(() => first.Wait()), awaited = second.WaitAsync().AsTask();
        world.Barrier();
        world.Send(3, 1 - world.Rank);
        world.Send(4, 1 - world.Rank);
        await Task.WhenAll(elsewhere, awaited);
        Assert.That(values, Is.EqualTo(new[] { 3, 4 }));
    });

    [Test]
    public void CancellingWithdrawsOnlyWhatIsUnmatched() => setup.RunAsync(2, async world =>
    {
        int other = 1 - world.Rank;
        Request spare = world.StartReceive(new int[1], Communicator.AnySource), matched = world.StartReceive(new int[1], other, 1);
        Assert.That(spare.TryCancel() && spare.Wait().IsCancelled);
        using var source = new CancellationTokenSource();
        Task<int> awaited = world.ReceiveAsync<int>(other, 0, source.Token).AsTask();
        await source.CancelAsync();
        Assert.That((await Task.WhenAny(awaited)).IsCanceled);
        world.Barrier();
        world.Send(5, other, 1);
        world.Send(6, other);
        world.Probe(other);
        Assert.That(matched.TryCancel() || matched.Wait().IsCancelled, Is.False);
        Assert.That(world.ReceiveAsync<int>(other, 0, source.Token).AsTask().IsCanceled);
        Assert.That(world.Receive<int>(other), Is.EqualTo(6));
    });

    [Test]
    public void ACancellationThatRacesWithAMessageLosesNothing() => setup.RunAsync(2, async world =>
    {
        for (int number = 0; number < 100; number++)
        {
            if (world.Rank == 0)
            {
                world.Send(world.Receive<int>(1), 1);
                continue;
            }

            using var source = new CancellationTokenSource();
            Task<int> receive = world.ReceiveAsync<int>(0, 0, source.Token).AsTask();
            world.Send(number, 0);
            Thread.SpinWait(number * 5);
            source.Cancel();
            Assert.That((await Task.WhenAny(receive)).IsCanceled ? await world.ReceiveAsync<int>(0) : await receive, Is.EqualTo(number));
        }
    });
}
