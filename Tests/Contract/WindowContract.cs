using System.Numerics;

namespace Weft.Tests.Contract;

[TestFixtureSource(nameof(Setups))]
public sealed class WindowContract(Setup setup)
{
    /// <summary>Also a job in which one rank is remote to the two that share memory.</summary>
    private static IEnumerable<Setup> Setups => [.. Setup.TransportsAndModels, Setup.Default with { Hosts = [0, 0, 1], Vnis = 3 }];

    [Test]
    public void PutsAndGetsOfEverySizeAndFormArrive([Values] bool isAllocated) => setup.Run(3, world =>
    {
        int count = 20_000 * world.Rank, next = 1 + (world.Rank % 2);
        using Window<int> window = isAllocated ? world.AllocateWindow<int>(count) : world.CreateWindow(new int[count]);
        int[] data = [.. Enumerable.Range(1000 * next, (int)window.CountOf(next))], back = new int[data.Length];
        window.Fence();
        if (world.Rank > 0)
        {
            window.Put([], 0, 0);
            window.Put(data.AsSpan(0, 1), next, 0);
            window.StartPut(data.AsMemory(1, 99), next, 1).Wait();
            window.PutAsync(data.AsMemory(100), next, 100).AsTask().Wait();
        }

        window.FenceAsync().AsTask().Wait();
        Data.AssertSame<int>(window.Local, [.. Enumerable.Range(1000 * world.Rank, count)]);
        window.Get(back.AsSpan(0, 3), next, 0);
        Request rest = window.StartGet(back.AsMemory(3), next, 3);
        window.FlushLocal(next);
        Data.AssertSame<int>(back, data);
        rest.Wait();
    });

    [Test]
    public void AtomicsFromAllRanksAndThreadsLoseNothing() => setup.Run(3, world =>
    {
        const int Rounds = 15, Contenders = 6;
        using Window<long> counters = world.AllocateWindow<long>(300);
        using Window<Complex> wide = world.AllocateWindow<Complex>(1);
        using Window<float> own = world.CreateWindow(new float[1]);
        long tickets = 0;
        using (counters.LockAll())
        using (wide.LockAll())
        using (own.LockAll())
        {
            Threads.Run(2, thread =>
            {
                for (int i = 0; i < Rounds; i++)
                {
                    Interlocked.Add(
                        ref tickets,
                        thread == 0 ? counters.FetchAndOp(1, 0, 0, Op.Sum) : counters.FetchAndOpAsync(1, 0, 0, Op.Sum).AsTask().Result);
                    for (long seen = 0, expected = -1; seen != expected;) seen = counters.CompareExchange(seen + 1, expected = seen, 0, 1);
                    counters.Accumulate(Enumerable.Repeat(1L, 298).ToArray(), 0, 2, Op.Sum);
                    wide.Accumulate([new Complex(1, 2)], 0, 0, Op.Sum);
                    own.Accumulate([0.5f], 0, 0, Op.Sum);
                }
            });
        }

        const int Total = Rounds * Contenders;
        Assert.That(world.Allreduce(tickets, Op.Sum), Is.EqualTo(Total * (Total - 1) / 2));
        if (world.Rank > 0) return;
        Assert.That(counters.Local.ToArray(), Is.All.EqualTo(Total));
        Assert.That((wide.Local[0], own.Local[0]), Is.EqualTo((new Complex(Total, 2 * Total), Total / 2f)));
    });

    [Test]
    public void AccumulatesFromOneOriginKeepTheirOrder() => setup.Run(3, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(3);
        int target = (world.Rank + 1) % 3, before = (world.Rank + 2) % 3;
        window.Post(before);
        window.Start(target);
        (int Operand, Op Op)[] steps =
        [
            (5, Op.Replace), (3, Op.Product), (-1, Op.Sum), (6, Op.Xor), (20, Op.Max), (17, Op.Min), (6, Op.Or),
            (13, Op.And),
        ];
        foreach ((int operand, Op op) in steps) window.Accumulate([operand], target, 1, op);
        int[] fetched = new int[3];
        window.GetAccumulate([], fetched, target, 0, Op.NoOp);
        Assert.That(fetched, Is.EqualTo(new[] { 0, 5, 0 }));
        Assert.That(window.CompareExchangeAsync(9, 5, target, 1).AsTask().Result, Is.EqualTo(5));
        window.Complete();
        window.Wait();
        Assert.That(window.Local[1], Is.EqualTo(9));
    });

    [Test]
    public void MixedLocksExcludeEachOther(
        [Values(PassiveSync.BestEffort, PassiveSync.WriterPreference, PassiveSync.Message, PassiveSync.DeferredMessage)] PassiveSync sync) => setup.Run(3, world =>
    {
        using Window<long> window = world.AllocateWindow<long>(2, sync);
        using var scheduler = new FiberScheduler(1);
        long writes = 0;
        void Contend(int seed)
        {
            var random = new Random((10 * world.Rank) + seed);
            long[] pair = new long[2];
            for (int i = 0; i < 8; i++)
            {
                (int target, int choice) = (random.Next(2), random.Next(5));
                using Epoch epoch = choice == 0 ? window.LockAll() : window.Lock(target, choice < 3 ? LockKind.Shared : LockKind.Exclusive);
                window.Get(pair, target, 0);
                Assert.That(pair[1], Is.EqualTo(pair[0]));
                if (choice < 3) continue;
                window.Put([pair[0] + 1], target, 0);
                window.Flush(target);
                Fiber.Yield();
                window.Put([pair[0] + 1], target, 1);
                Interlocked.Increment(ref writes);
            }
        }

        scheduler.Spawn(() => Contend(1), FiberKind.SchedulerCreation);
        scheduler.Spawn(() => Contend(2), FiberKind.LazyStack);
        Contend(0);
        scheduler.WaitAll();
        long expected = world.Allreduce(writes, Op.Sum);
        Assert.That(world.Allreduce(window.Local[1], Op.Sum), Is.EqualTo(expected));
    });
}
