namespace Weft.Tests.Contract;

[TestFixtureSource(typeof(Setup), nameof(Setup.TransportsAndModels))]
public sealed class CollectiveContract(Setup setup)
{
    [Test]
    public void SeveralAreInFlightAtOnceAndNoneMatchesAReceive() => setup.RunAsync(3, async world =>
    {
        Request spare = world.StartReceive(new byte[Data.Large], Communicator.AnySource, Communicator.AnyTag);
        byte[] large = Data.Bytes(Data.Large, world.Rank);
        Task<int>[] sums = [.. Enumerable.Range(0, 10).Select(factor => world.AllreduceAsync(factor * world.Rank, Op.Sum).AsTask())];
        (Task spread, Task<string[]> names) =
            (world.BroadcastAsync(large, 2).AsTask(), world.AllgatherObjectAsync($"rank {world.Rank}").AsTask());
        Assert.That(world.Scan(world.Rank + 1, Op.Product), Is.EqualTo(new[] { 1, 2, 6 }[world.Rank]));
        Assert.That(await names, Is.EqualTo(new[] { "rank 0", "rank 1", "rank 2" }));
        await spread;
        Data.AssertSame<byte>(large, Data.Bytes(Data.Large, 2));
        Assert.That(await Task.WhenAll(sums), Is.EqualTo(Enumerable.Range(0, 10).Select(factor => 3 * factor)));
        Assert.That(spare.TryCancel());
    });

    [Test]
    public void ThreadsMakeCommunicatorsAndReceiveWholeObjectsAtOnce() => setup.Run(3, world =>
    {
        Communicator[] parents = [world.Duplicate(), world.Duplicate()];
        Threads.Run(2, thread =>
        {
            using Communicator reversed = parents[thread].Split(0, -world.Rank);
            Assert.That(reversed.Allgather(world.Rank), Is.EqualTo(new[] { 2, 1, 0 }));
            for (int i = 0; i < 4; i++)
            {
                if (world.Rank > 0) world.SendObject(Enumerable.Repeat($"{world.Rank}", i * 20_000).ToList(), 0, i);
                for (int sender = 1; world.Rank == 0 && sender < 3; sender++)
                {
                    List<string> got = world.ReceiveObject<List<string>>(Communicator.AnySource, Communicator.AnyTag, out Status status);
                    Assert.That(got.Count(text => text[0] == '0' + status.Source), Is.EqualTo(status.Tag * 20_000));
                }
            }
        });
    });
}
