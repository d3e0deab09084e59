using Weft.Tests.Fibers;

namespace Weft.Tests.Contract;

[TestFixtureSource(typeof(Setup), nameof(Setup.TransportsAndModels))]
public sealed class FiberContract(Setup setup)
{
    [Test]
    public void FibersOfEveryKindWaitWithoutHoldingTheirWorker([Values] CommunicatorHints hints) => setup.Run(2, world =>
    {
        const int Awaiting = 300, Blocking = 8;
        using Communicator comm = world.Duplicate(hints);
        using var scheduler = new FiberScheduler(1 + world.Rank);
        int other = 1 - world.Rank, sum = 0;
        void Chain(int tag, int value) => comm.Send(value + 1, other, tag + world.Rank);

        // One token passes through every fiber, in the reverse order of their spawning.
        for (int next = Awaiting + Blocking - 1; next >= 0; next--)
        {
            int tag = next;
            if (tag < Awaiting) scheduler.Spawn(async () => Chain(tag, await comm.ReceiveAsync<int>(other, tag)));
            else if (tag % 8 < 4) scheduler.Spawn(() => Chain(tag, comm.Receive<int>(other, tag)), SchedulerTests.Suspending[tag % 4]);
            else scheduler.Spawn(() => Chain(tag, ReceiveByWaitAny(comm, other, tag)), SchedulerTests.Suspending[tag % 4]);
        }

        scheduler.Spawn(async () => sum = await world.AllreduceAsync(2, Op.Sum));
        if (world.Rank == 1) comm.Send(0, 0, 0);
        scheduler.WaitAll();
        Assert.That(sum, Is.EqualTo(4));
        if (world.Rank == 0) Assert.That(comm.Receive<int>(1, Awaiting + Blocking), Is.EqualTo(2 * (Awaiting + Blocking)));
    });

    [Test]
    public void WithoutWildcardsEachTagKeepsItsOrderAtEverySize() => setup.Run(2, world =>
    {
        using Communicator comm = world.Duplicate(CommunicatorHints.NoWildcards);
        Threads.Run(3, tag =>
        {
            var random = new Random(tag);
            int[] buffer = new int[50_000];
            for (int i = 0; i < 40; i++)
            {
                // Receives come first, last or at the same moment, so invitations are used, wasted and crossed.
                (int length, int late) = (random.Next(3) == 0 ? 1 : random.Next(1, buffer.Length), random.Next(8));
                if (late == world.Rank) Thread.Sleep(1);
                if (world.Rank == 0) comm.Send<int>([.. Enumerable.Range(i, length)], 1, tag);
                else Data.AssertSame<int>(buffer.AsSpan(0, comm.Receive<int>(buffer, 0, tag).Count<int>()), [.. Enumerable.Range(i, length)]);
            }
        });
    });

    [Test]
    public void AReceiveThatHasOfferedItsBufferCanBeFilledCancelledOrOverrun() => setup.Run(2, world =>
    {
        using Communicator comm = world.Duplicate(CommunicatorHints.NoWildcards);
        byte[] data = Data.Bytes(Data.Large), spare = new byte[Data.Large], buffer = new byte[Data.Large];
        if (world.Rank == 0)
        {
            world.Barrier();
            comm.Send<byte>(data, 1, 1);
            comm.Send<byte>(data, 1, 2);
            world.Barrier();
            return;
        }

        Request cancelled = comm.StartReceive(spare, 0, 1);
        Assert.That(cancelled.TryCancel() && cancelled.Wait().IsCancelled);
        (Request filled, Request overrun) = (comm.StartReceive(buffer, 0, 1), comm.StartReceive(new byte[Data.Large - 1], 0, 2));
        comm.StartReceive(new byte[Data.Large], 0, 3);
        world.Barrier();
        Assert.That(filled.Wait().Bytes, Is.EqualTo(Data.Large));
        Data.AssertSame<byte>(buffer, data);
        Assert.That(spare.AsSpan().ContainsAnyExcept((byte)0), Is.False);
        Assert.That(() => overrun.Wait(), Throws.TypeOf<MessageTruncatedException>());
        world.Barrier();
    });

    [Test]
    public void WithoutWildcardsProbesWorkAndWildcardsThrow() => setup.Run(2, world =>
    {
        using Communicator comm = world.Duplicate(CommunicatorHints.NoWildcards);
        int other = 1 - world.Rank;
        Assert.That(() => comm.Receive<int>(Communicator.AnySource), Throws.ArgumentException.With.Message.Contains("NoWildcards"));
        Assert.That(() => comm.Probe(other, Communicator.AnyTag), Throws.ArgumentException);
        for (int i = 0; i < 3; i++) comm.Send(i, other, 7);
        Assert.That(comm.Probe(other, 7).Bytes, Is.EqualTo(4));
        Assert.That(comm.TryProbeMessage(other, 7, out Message first));
        Message second = comm.ProbeMessage(other, 7);
        int[] got = [-1, -1, comm.Receive<int>(other, 7)];
        second.Receive(got.AsSpan(1));
        first.Receive(got.AsSpan());
        Assert.That(got, Is.EqualTo(new[] { 0, 1, 2 }));
    });

    private static int ReceiveByWaitAny(Communicator comm, int from, int tag)
    {
        int[] value = [0];
        Request[] requests = [comm.StartReceive(new int[1], from, 100_001 + tag), comm.StartReceive(value, from, tag)];
        Assert.That(Request.WaitAny(requests, out _), Is.EqualTo(1));
        requests[0].TryCancel();
        return value[0];
    }
}
