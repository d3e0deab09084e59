namespace Weft.Tests.Runtime;

/// <summary>NoRank, arrays of unknown length, and waiting for some of many.</summary>
public sealed class EdgeTests
{
    private const int NoRank = Communicator.NoRank;

    [Test]
    public void EveryCallWithNoRankEndsAtOnceAndMovesNothing(
        [Values] bool isChecked,
        [Values] CommunicatorHints hints) => (Setup.Default with { IsChecked = isChecked }).RunAsync(1, async world =>
    {
        using Communicator comm = world.Duplicate(hints);
        int[] kept = [1, 2, 3, 4];
        View<int> column = View.Of(kept, 2, 2)[.., 1..];
        using PreparedRequest send = comm.PrepareSend(column, NoRank), receive = comm.PrepareReceive(kept, NoRank);
        comm.Send(1, NoRank);
        comm.SendSynchronous<byte>(new byte[Data.Large], NoRank);
        comm.SendObject("none", NoRank);
        await comm.SendAsync(column, NoRank);
        Request.WaitAll([comm.StartSend(kept, NoRank), comm.StartSendSynchronous(kept, NoRank), send.Start()]);
        Status[] statuses =
        [
            comm.Receive<int>(kept, NoRank), comm.StartReceive(column, NoRank, Communicator.AnyTag).Wait(),
            await comm.ReceiveAsync(kept, NoRank), receive.Start().Wait(),
            comm.SendReceive(column, NoRank, column, NoRank), comm.Probe(NoRank), comm.ProbeMessage(NoRank).Receive<int>(kept),
        ];
        Assert.That(statuses.Select(status => (status.Source, status.Bytes, status.IsCancelled)), Is.All.EqualTo((NoRank, 0L, false)));
        Assert.That(
            (comm.Receive<int>(NoRank), await comm.ReceiveAsync<int>(NoRank), comm.ReceiveObject<string>(NoRank)),
            Is.EqualTo((0, 0, (string?)null)));
        Assert.That(comm.ReceiveArray<int>(NoRank), Is.Empty);

        using Window<int> window = world.AllocateWindow<int>(1);
        window.Put(column, NoRank, 0);
        window.Get(kept, NoRank, 0);
        Assert.That(kept, Is.EqualTo(new[] { 1, 2, 3, 4 }));
        Assert.That(comm.TryProbe(0, 0, out _), Is.False);
        Assert.That(() => comm.Send(1, NoRank, -5), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("tag -5"));
        Assert.That(() => comm.Broadcast(1, NoRank), Throws.TypeOf<ArgumentOutOfRangeException>());
    });

    [Test]
    public void AGridHasNoRankBeyondItsEdges() => Setup.Default.Run(3, world =>
    {
        using CartesianTopology line = world.CreateCartesian([3, 1], [false, true]);
        (int below, int above) = line.Neighbors(0);
        int[] got = [-1];
        line.Communicator.SendReceive<int>([world.Rank], above, got, below);
        Assert.That(
            (got[0], above, line.Neighbors(1)),
            Is.EqualTo((world.Rank - 1, world.Rank == 2 ? NoRank : world.Rank + 1, (world.Rank, world.Rank))));
    });

    [Test]
    public void AnArrayIsAsLongAsItsMessage() => Setup.Default.RunAsync(2, async world =>
    {
        foreach (int length in (int[])[0, 3, Data.Large])
        {
            if (world.Rank == 0) world.Send<byte>(Data.Bytes(length), 1);
            else Data.AssertSame<byte>(length == 3 ? await world.ReceiveArrayAsync<byte>(0) : world.ReceiveArray<byte>(Communicator.AnySource), Data.Bytes(length));
        }

        if (world.Rank == 0) world.Send<byte>(new byte[5], 1);
        else Assert.That(() => world.ReceiveArray<int>(0), Throws.TypeOf<MpiException>().With.Message.Contains("not a whole number of Int32"));
    });

    [Test]
    public void WaitSomeTakesAllThatHaveEndedAndLosesNoneToAFailure() => Setup.Default.Run(1, world =>
    {
        Request[] requests = [.. Enumerable.Range(0, 5).Select(tag => world.StartReceive(new int[1], 0, tag))];
        (int[] indices, Status[] statuses) = (new int[5], new Status[5]);
        Assert.That(Request.TestSome(requests, indices), Is.Zero);
        foreach (int tag in (int[])[4, 0, 2]) world.Send<int>(new int[tag == 2 ? 2 : 1], 0, tag);
        Assert.That(() => Request.WaitSome(requests, indices), Throws.TypeOf<MessageTruncatedException>());
        Assert.That(Request.WaitSome(requests, indices, statuses), Is.EqualTo(2));
        Assert.That((indices[0], indices[1], statuses[1].Tag), Is.EqualTo((0, 4, 4)));

        Task late = Threads.Start(() => Array.ForEach([3, 1], tag => world.Send(0, 0, tag)));
        int ended = 0;
        for (int count; (count = Request.WaitSome(requests, indices)) > 0;) ended += count;
        Assert.That(ended, Is.EqualTo(2));
        Threads.Finish(late);
    });
}
