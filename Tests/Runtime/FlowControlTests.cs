namespace Weft.Tests.Runtime;

/// <summary>Control messages never wait behind a user's, and credit always comes back.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.Transports))]
public sealed class FlowControlTests(Setup setup)
{
    [Test]
    public void WindowsAndCollectivesWorkWithNoCreditLeft() => setup.Run(2, world =>
    {
        const int Count = 5000;
        int other = 1 - world.Rank;
        byte[] buffer = new byte[1024];
        Request[] sends = [.. Enumerable.Range(0, Count).Select(number => world.StartSend(Data.Bytes(buffer.Length, number), other))];
        using (Window<int> window = world.AllocateWindow<int>(1))
        {
            window.Post(other);
            window.Start(other);
            window.Put([1], other, 0);
            window.Complete();
            window.Wait();
            window.Fence();
            using (window.Lock(other, LockKind.Exclusive)) Assert.That(window.FetchAndOp(0, other, 0, Op.NoOp), Is.EqualTo(1));
        }

        Assert.That(sends[^1].Operation!.Completion.IsDone, Is.False, "there was credit left");
        world.Barrier();
        for (int number = 0; number < Count; number++)
        {
            world.Receive<byte>(buffer, other);
            Data.AssertSame<byte>(buffer, Data.Bytes(buffer.Length, number));
        }

        Request.WaitAll(sends);
    });

    // Each blocking send would wait for ever if it had to wait for its receive.
    [Test]
    public void WhatIsLeftOnADisposedCommunicatorGivesItsCreditBack([Values] bool arrivesFirst) => setup.Run(2, world =>
    {
        for (int job = 0; job < 60; job++)
        {
            Communicator own = world.Duplicate((CommunicatorHints)(job % 2));
            if (world.Rank == 1 && !arrivesFirst) own.Dispose();
            world.Barrier();
            for (int i = 0; i < 100 && world.Rank == 0; i++) own.Send<byte>(new byte[1024], 1);
            world.Broadcast(0, 0);
            own.Dispose();
        }
    });

    [Test]
    public void AClaimedMessageThatIsNeverReceivedGivesItsCreditBack() => setup.Pair(
        world =>
        {
            for (int i = 0; i < 5000; i++)
            {
                world.Send<byte>(new byte[1024], 1);
                if (i % 100 == 0) world.Barrier();
            }
        },
        world =>
        {
            for (int i = 0; i < 5000; i++)
            {
                Assert.That(world.ProbeMessage(0).Status.Bytes, Is.EqualTo(1024));
                if (i % 100 == 0) world.Barrier();
            }
        });

    [Test]
    public void ASendThatWaitsForADisposedCommunicatorIsTold([Values] bool arrivesFirst) => setup.Run(2, world =>
    {
        Communicator own = world.Duplicate();
        if (world.Rank == 1)
        {
            if (arrivesFirst) own.Probe(0);
            own.Dispose();
        }

        if (!arrivesFirst) world.Barrier();
        if (world.Rank == 0)
        {
            Assert.That(() => own.Send<byte>(new byte[Data.Large], 1), Throws.TypeOf<MpiException>().With.Message.Contains("disposed"));
        }

        world.Barrier();
    });
}
