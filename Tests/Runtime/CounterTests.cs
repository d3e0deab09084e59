using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Tests.Runtime;

/// <summary>Every counter, started just below its end.</summary>
public sealed class CounterTests
{
    private const int Lap = MatchKey.SequenceMask + 1;

    public static IEnumerable<Setup> Setups => [Setup.Default, Setup.Tcp];

    [Test]
    public void CollectivesGoOnWhenTheirNumbersWrap(
        [ValueSource(nameof(Setups))] Setup setup,
        [Values(Lap, int.MaxValue, -1)] int end) => setup.RunAsync(3, async world =>
    {
        world.Core.Collectives.Sequence.SkipTo(end - 20);
        Task<int>[] sums = [.. Enumerable.Range(0, 20).Select(number => world.AllreduceAsync(number, Op.Sum).AsTask())];
        Task<int>[] broadcasts = [.. Enumerable.Range(0, 20).Select(number => world.BroadcastAsync(number + world.Rank, 0).AsTask())];
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(3));
        Assert.That(await Task.WhenAll(sums), Is.EqualTo(Enumerable.Range(0, 20).Select(number => 3 * number)));
        Assert.That(await Task.WhenAll(broadcasts), Is.EqualTo(Enumerable.Range(0, 20)));
    });

    [Test]
    public void ACollectiveThatIsAWholeLapLateGetsItsOwnValue([ValueSource(nameof(Setups))] Setup setup) => setup.RunAsync(4, async world =>
    {
        // In the tree of root 0, rank 3 gets its values from rank 2. So that one must forward the early value first.
        if (world.Rank == 0) world.Receive<int>(2);
        Task<int> early = world.BroadcastAsync(world.Rank == 0 ? -1 : 0, 0).AsTask();
        world.Core.Collectives.Sequence.SkipTo(Lap);
        Task<int> late = world.BroadcastAsync(world.Rank == 2 ? 7 : 0, 2).AsTask();
        if (world.Rank == 2) world.Send(0, 0);
        Assert.That((await early, await late), Is.EqualTo((-1, 7)));
    });

    [Test]
    public void MoreThanALapOfCollectivesMayBeStartedAtOnce([ValueSource(nameof(Setups))] Setup setup) => setup.RunAsync(2, async world =>
    {
        const int Count = Lap + 500;
        if (world.Rank == 0) world.Receive<int>(1);
        Task<int>[] broadcasts = [.. Enumerable.Range(0, Count).Select(number => world.BroadcastAsync(world.Rank == 0 ? number : -1, 0).AsTask())];
        if (world.Rank == 1) world.Send(0, 0);
        Data.AssertSame<int>(await Task.WhenAll(broadcasts), [.. Enumerable.Range(0, Count)]);
    });

    [Test]
    public void TheLastContextWorksAndTheNextIsRefused() => Setup.Default.Run(2, world =>
    {
        world.Channel.Local.SkipContexts(left: 1);
        Communicator last = world.Duplicate();
        Assert.That(() => world.Duplicate(), Throws.TypeOf<MpiException>().With.Message.Contains("has made more than"));
        last.Send(5, 1 - last.Rank);
        Assert.That((last.Receive<int>(1 - last.Rank), last.Broadcast(last.Rank, 1), world.Allreduce(1, Op.Sum)), Is.EqualTo((5, 1, 2)));
    });

    [Test]
    public void LargeMessagesGoOnWhenTheirGenerationsWrap([ValueSource(typeof(Setup), nameof(Setup.Transports))] Setup setup) =>
        setup.Run(2, world =>
        {
            for (int round = 0; round < 12; round++)
            {
                byte[] buffer = new byte[Data.Large];
                world.SendReceive<byte>(Data.Bytes(Data.Large, round), 1 - world.Rank, buffer, 1 - world.Rank);
                Data.AssertSame<byte>(buffer, Data.Bytes(Data.Large, round));
                if (round == 0) world.Channel.Vni.Call(() => world.Channel.Vni.Rendezvous.SkipGenerations(left: 3));
            }
        });

    [Test]
    public void AHandleStaysStaleHoweverOftenItsOperationIsReused([Values(14, 16, 30, 32)] int bits)
    {
        var first = new Completion(usesBefore: 0);
        var later = new Completion(usesBefore: 1L << bits);
        Assert.That(later.HasEnded(first.Version), "a wait for the old version would hang");
        later.Complete();
        Assert.That(later.TryRetire(first.Version), Is.False);
    }

    [Test]
    public void ARequestIsStillStaleWhenItsTasksTokenHasWrapped() => Setup.Default.Run(1, world =>
    {
        int[] cell = new int[1];
        Request first = world.StartReceive(cell, 0), current = first;
        Operation operation = first.Operation!;
        for (int use = 0; use < 1 << 16; use++)
        {
            world.Send(use, 0);
            Request copy = current;
            copy.Wait();
            current = world.StartReceive(cell, 0);
        }

        Assert.That(current.Operation, Is.SameAs(operation));
        Assert.That(first.TryCancel(), Is.False);
        Assert.That(() => first.Wait(), Throws.InvalidOperationException.With.Message.Contains("stale"));
        world.Send(-1, 0);
        Assert.That((current.Wait().IsCancelled, cell[0]), Is.EqualTo((false, -1)));
    });
}
