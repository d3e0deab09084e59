namespace Weft.Tests.Runtime;

/// <summary>Mistakes are errors under checks, and at most warnings without them.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.Transports))]
public sealed class CheckTests(Setup plain)
{
    private readonly Setup _checked = plain with { IsChecked = true };

    [Test]
    public void TypesThatDifferAreNamedWithBothRanks([Values(2, Data.Large)] int count, [Values] bool isPostedFirst) => _checked.Pair(
        world =>
        {
            if (isPostedFirst) world.Receive<int>(1);
            world.Send<int>(new int[count], 1, 7);
        },
        world =>
        {
            if (!isPostedFirst) world.Probe(0, 7);
            Request receive = world.StartReceive(new double[count], 0, 7);
            if (isPostedFirst) world.Send(0, 0);
            AssertFails(() => receive.Wait(), "rank 1: receives elements of type Double, but rank 0 sent elements of type Int32");
        });

    [Test]
    public void BytesMatchAnyElementButNoObject() => _checked.Pair(
        world =>
        {
            world.Send(5, 1);
            world.Send<byte>([6, 0, 0, 0], 1);
            world.Send<byte>([1], 1);
            world.SendObject("text", 1);
        },
        world =>
        {
            Assert.That(world.Receive<byte>(new byte[4], 0).Bytes, Is.EqualTo(4));
            Assert.That(world.Receive<int>(0), Is.EqualTo(6));
            AssertFails(() => world.ReceiveObject<string>(0), "receives an object, but rank 0 sent elements of type Byte");
            AssertFails(() => world.Receive<byte>(new byte[100], 0), "but rank 0 sent an object");
        });

    [Test]
    public void ACollectiveComparesItsTypesToo() => AssertFails(
        () => _checked.Pair(world => world.Broadcast(1L, 0), world => world.Broadcast(1.0, 0)), "Double, but rank 0 sent elements of type Int64");

    [Test]
    public void ASendBufferMayChangeOnlyAfterItsSend([Values(1, Data.Large)] int count) => _checked.Pair(
        world =>
        {
            int[] data = new int[count];
            world.StartSend(data, 1).Wait();
            data[^1] = 1;
            Request send = world.StartSend(data, 1);
            data[^1] = 2;
            AssertFails(() => send.Wait(), "changed before the send had ended");
        },
        world =>
        {
            world.Receive<int>(new int[count], 0);
            world.Receive<int>(new int[count], 0);
        });

    [Test]
    public void ReceivesMayTouchButNotOverlap() => _checked.Run(1, world =>
    {
        int[] buffer = new int[4];
        Request[] halves = [world.StartReceive(buffer.AsMemory(0, 2), 0, 1), world.StartReceive(buffer.AsMemory(2, 2), 0, 2)];
        AssertFails(() => world.StartReceive(buffer.AsMemory(1, 1), 0, 3), "overlaps that of a receive from rank 0");
        AssertFails(() => world.Receive(buffer.AsSpan(3), 0, 3), "tag 2");
        world.Send<int>([1, 2], 0, 1);
        world.Send<int>([3, 4], 0, 2);
        Request.WaitAll(halves);
        world.Send<int>([5], 0, 3);
        world.Receive(buffer.AsSpan(1), 0, 3);
        Assert.That(buffer, Is.EqualTo(new[] { 1, 5, 3, 4 }));
    });

    [Test]
    public void WhatIsLeftUnfinishedIsReported([Values("was never received", "was never ended")] string mistake)
    {
        void Body(Communicator world)
        {
            if (world.Rank == 0 && mistake == "was never received") world.Send(1, 1, 7);
            if (world.Rank == 1 && mistake == "was never ended") world.StartReceive(new int[1], 1, 7);
            world.Barrier();
        }

        AssertFails(() => _checked.Run(2, Body), $"tag 7) {mistake}");
        var warnings = new Warnings();
        (plain with { Logging = warnings }).Run(2, Body);
        Assert.That(warnings.All, Has.One.Items.And.One.Contains($"tag 7) {mistake}"));
    }

    [Test]
    public void APartOfAnElementIsWarnedOfOnce()
    {
        var warnings = new Warnings();
        (plain with { Logging = warnings }).Run(1, world =>
        {
            for (int i = 0; i < 2; i++)
            {
                world.Send<int>([1, 2, 3], 0);
                world.Receive<double>(new double[2], 0);
            }
        });
        Assert.That(warnings.All, Has.One.Items.And.One.Contains("not a whole number of Double"));
    }

    [Test]
    public void ARightProgramHearsNothing([Values] bool isChecked)
    {
        var warnings = new Warnings();
        (plain with { IsChecked = isChecked, Logging = warnings }).RunAsync(3, async world =>
        {
            using Communicator reversed = world.Split(0, -world.Rank);
            Request spare = world.StartReceive(new int[1], Communicator.AnySource, 9);
            Task sent = reversed.SendObjectAsync(new double[Data.Large], (reversed.Rank + 1) % 3).AsTask();
            Assert.That(await reversed.ReceiveObjectAsync<double[]>(Communicator.AnySource), Has.Length.EqualTo(Data.Large));
            await sent;
            Assert.That(world.Allreduce(world.Rank, Op.Sum), Is.EqualTo(3));
            Assert.That(world.Map([1, 2, 3], item => -item).Sum(), Is.EqualTo(world.Rank == 0 ? -6 : 0));
            using (Window<int> window = world.AllocateWindow<int>(1)) window.Fence();
            Assert.That(spare.TryCancel());
        });
        Assert.That(warnings.All, Is.Empty);
    }

    private static void AssertFails(Action call, string text) =>
        Assert.That(call, Throws.InstanceOf<MpiException>().With.Message.Contains(text));
}
