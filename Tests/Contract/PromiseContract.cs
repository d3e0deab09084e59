namespace Weft.Tests.Contract;

/// <summary>The promises of the architecture page that one process can show.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.All))]
public sealed class PromiseContract(Setup setup)
{
    [Test]
    public void OrderHoldsAcrossSizesFormsAndWildcards() => setup.Run(3, world =>
    {
        const int Count = 200;
        var random = new Random(world.Rank);
        if (world.Rank > 0)
        {
            Request.WaitAll(
                [.. Enumerable.Range(0, Count).Select(number => world.StartSend(Enumerable.Repeat(number, random.Next(8) == 0 ? 20_000 : 1).ToArray(), 0, random.Next(3)))]);
            return;
        }

        int[] next = new int[3], buffer = new int[20_000];
        for (int i = 0; i < 2 * Count; i++)
        {
            int from = random.Next(3) is > 0 and var rank && next[rank] < Count ? rank : Communicator.AnySource;
            Status status = world.Receive<int>(buffer, from, Communicator.AnyTag);
            Assert.That(buffer[status.Count<int>() - 1], Is.EqualTo(next[status.Source]++));
        }
    });

    [Test]
    public void OrderHoldsForThreadsThatOrderTheirSendsByTheirOwnLock() => setup.Pair(
        world =>
        {
            var gate = new Lock();
            int next = 0;
            Threads.Run(4, thread =>
            {
                var sends = new Request[250];
                for (int i = 0; i < sends.Length; i++)
                {
                    // This contends for the guard from outside the lock, so that some sends are queued.
                    world.TryProbe(1, 5, out _);
                    lock (gate) sends[i] = world.StartSend(new[] { next++ }, 1);
                }

                Request.WaitAll(sends);
            });
        },
        world => Data.AssertSame<int>([.. Enumerable.Range(0, 1000).Select(_ => world.Receive<int>(0))], [.. Enumerable.Range(0, 1000)]));

    [Test]
    public void ManyThreadsMayCallAtOnce() => setup.Run(2, world =>
    {
        Communicator[] lanes = [world, world.Duplicate(), world.Duplicate()];
        Threads.Run(6, thread =>
        {
            for (int i = 0; i < 60; i++)
            {
                int size = i % 20 == 0 ? 70_000 : 16;
                byte[] buffer = new byte[size];
                lanes[thread % 3].SendReceive<byte>(Data.Bytes(size, thread + i), 1 - world.Rank, buffer, 1 - world.Rank, thread);
                Data.AssertSame<byte>(buffer, Data.Bytes(size, thread + i));
            }
        });
    });

    [Test]
    public void StartedOperationsCompleteWithoutAnotherCall()
    {
        byte[] data = Data.Bytes(Data.Large), buffer = new byte[Data.Large];
        int[] small = new int[100];
        setup.Run(2, world =>
        {
            Request[] requests = world.Rank == 0
                ? [world.StartSend(data, 1), .. Enumerable.Range(1, 100).Select(number => world.StartSend(new[] { number }, 1))]
                : [world.StartReceive(buffer, 0), .. Enumerable.Range(0, 100).Select(index => world.StartReceive(small.AsMemory(index, 1), 0))];
            Threads.Until(() => buffer.SequenceEqual(data) && Volatile.Read(ref small[^1]) == 100, "the arrival");
            Request.WaitAll(requests);
        });
    }

    [Test]
    public void AFastSenderIsSlowedAndLaterEnvelopesStillFlow() => setup.Pair(
        world =>
        {
            byte[] data = Data.Bytes(8000);
            Request[] sends = [.. Enumerable.Range(0, 1000).Select(_ => world.StartSend(data, 1))];
            world.Send(1, 1, 1);
            world.Receive<int>(1);
            Assert.That(
                sends.Count(send => send.Operation?.Completion.IsDone == false),
                Is.GreaterThan(400),
                "more than the credit window was buffered");
            world.Send(2, 1, 1);
            Request.WaitAll(sends);
        },
        world =>
        {
            world.Send(world.Receive<int>(0, 1), 0);
            world.Receive<int>(0, 1);
            byte[] buffer = new byte[8000], expected = Data.Bytes(8000);
            for (int i = 0; i < 1000; i++) Data.AssertSame<byte>(buffer.AsSpan(0, (int)world.Receive<byte>(buffer, 0).Bytes), expected);
        });

    [Test]
    public void WhatARankSentBeforeItLeftArrivesAndThenWaitsForItThrow() => setup.Pair(
        world =>
        {
            world.Send(1, 1);
            world.StartSend(Data.Bytes(Data.Large), 1);
        },
        world =>
        {
            byte[] buffer = new byte[Data.Large];
            Assert.That(world.Receive<int>(0), Is.EqualTo(1));
            world.Receive<byte>(buffer, 0);
            Data.AssertSame<byte>(buffer, Data.Bytes(Data.Large));
            Action[] waits =
            [
                () => world.Receive<int>(0),
                () => world.Probe(Communicator.AnySource),
                () => world.Send<byte>(buffer, 0),
                world.Barrier,
                () => world.ReceiveAsync<int>(0).AsTask().GetAwaiter().GetResult(),
            ];
            Threads.Run(waits.Length, index => Assert.That(Assert.Throws<RankFailedException>(() => waits[index]())!.Rank, Is.Zero));
        });

    [Test]
    public void ACompactingCollectionInMidFlightCorruptsNothing() => setup.Run(2, world =>
    {
        // Below the large-object size, so that the collector moves them.
        static int LengthOf(int index) => index % 2 == 0 ? 70_000 : 100;
        byte[] BufferAt(int index) => world.Rank == 0 ? Data.Bytes(LengthOf(index), index) : new byte[LengthOf(index)];
        byte[][] buffers = [.. Enumerable.Range(0, 20).Select(BufferAt)];
        Request[] requests = [.. buffers.Select(buffer => world.Rank == 0 ? world.StartSend(buffer, 1) : world.StartReceive(buffer, 0))];
        GC.Collect(1, GCCollectionMode.Forced, blocking: true, compacting: true);
        Request.WaitAll(requests);
        foreach ((int index, byte[] buffer) in buffers.Index()) Data.AssertSame<byte>(buffer, Data.Bytes(buffer.Length, index));
    });
}
