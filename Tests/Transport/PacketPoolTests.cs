using Weft.Transport;

namespace Weft.Tests.Transport;

public sealed class PacketPoolTests
{
    [Test]
    public void AnOwnerTakesTheWarmEndAndAThiefTheCold()
    {
        var pool = new PacketPool<string>(2);
        for (int i = 0; i < 40; i++) pool.Return(0, $"{i}");
        Assert.That((pool.TryRent(0), pool.TryRent(1), pool.TryRent(1), pool.TryRent(0)), Is.EqualTo(("39", "0", "1", "38")));
    }

    [Test]
    public void NoPacketIsLostOrHandedOutTwice()
    {
        var pool = new PacketPool<int[]>(4);
        for (int i = 0; i < 6; i++) pool.Return(i, [0]);
        Threads.Run(4, worker =>
        {
            for (int i = 0; i < 50_000; i++)
            {
                if (pool.TryRent(worker) is not { } packet) continue;
                if (Interlocked.Increment(ref packet[0]) != 1) Assert.Fail("two workers hold one packet");
                packet[0] = 0;
                pool.Return(worker + i, packet);
            }
        });
        Assert.That(Enumerable.Range(0, 10).Count(_ => pool.TryRent(0) is not null), Is.EqualTo(6));
    }
}
