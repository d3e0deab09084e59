using Weft.Runtime.Layouts;
using Weft.Runtime.Windows;

namespace Weft.Tests.Runtime;

public sealed class WindowTests
{
    private static readonly PassiveSync[] Schemes = Enum.GetValues<PassiveSync>()[1..];

    private static IEnumerable<Setup> Transports => Setup.Transports.Take(3);

    [Test]
    public void ATargetThatNeverCallsWeftIsStillServed(
        [ValueSource(nameof(Transports))] Setup setup,
        [ValueSource(nameof(Schemes))] PassiveSync sync) => setup.Run(2, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, sync);
        if (world.Rank == 0)
        {
            Threads.Until(() => Volatile.Read(ref window.Local[0]) == 3);
            return;
        }

        for (int value = 1; value <= 3; value++)
        {
            using (window.Lock(0, LockKind.Exclusive)) window.Put([value], 0, 0);
        }
    });

    [Test]
    public void AWindowOutlivesATargetThatLeavesFirst([ValueSource(nameof(Transports))] Setup setup) => setup.Run(3, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1);
        window.Local[0] = 40 + world.Rank;
        world.Barrier();
        if (world.Rank < 2) return;
        Thread.Sleep(100);
        using (window.LockAll()) Assert.That(window.FetchAndOp(0, 0, 0, Op.NoOp) + window.FetchAndOp(0, 1, 0, Op.NoOp), Is.EqualTo(81));
    });

    [Test]
    public void AWaitForALockWhoseHolderLeftThrows(
        [ValueSource(nameof(Transports))] Setup setup,
        [ValueSource(nameof(Schemes))] PassiveSync sync) => setup.Run(3, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, sync);
        if (world.Rank == 2)
        {
            window.Lock(1, LockKind.Exclusive);
            window.Flush(1);
        }

        world.Barrier();
        if (world.Rank == 2) return;
        Assert.That(
            () =>
            {
                using (window.Lock(1, (LockKind)world.Rank)) window.Get(new int[1], 1, 0);
            },
            Throws.TypeOf<RankFailedException>().With.Property("Rank").EqualTo(2));
    });

    [Test]
    public void OverlappingReadersCannotStarveAWriter(
        [Values(PassiveSync.WriterPreference, PassiveSync.Message)] PassiveSync sync) => Setup.Default.Run(4, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, sync);
        int[] seen = [0];
        if (world.Rank == 0) Thread.Sleep(50);
        while (seen[0] == 0)
        {
            using Epoch epoch = window.Lock(0, world.Rank == 0 ? LockKind.Exclusive : LockKind.Shared);
            if (world.Rank == 0) window.Put([1], 0, 0);
            Thread.Sleep(10 + (3 * world.Rank));
            window.Get(seen, 0, 0);
        }
    });

    [Test]
    public void SharedLocksAreHeldTogether([ValueSource(nameof(Schemes))] PassiveSync sync) => Setup.Tcp.Run(3, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, sync);
        using Epoch epoch = window.Lock(0, LockKind.Shared);
        window.Flush(0);
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(3));
    });

    [Test]
    public void ADeferredEpochSendsNothingBeforeItsEnd() => Setup.Default.Run(2, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, PassiveSync.DeferredMessage);
        Epoch epoch = window.Lock(0, LockKind.Exclusive);
        if (world.Rank == 1) window.Put([7], 0, 0);
        else epoch.Dispose();
        for (int i = 0; i < 3; i++) world.Barrier();
        Assert.That(window.SpanOf(0)[0], Is.Zero);
        world.Barrier();
        epoch.Dispose();
        world.Barrier();
        Assert.That(window.SpanOf(0)[0], Is.EqualTo(7));
    });

    [Test]
    public void AWindowMayPassTwoGibibytes([ValueSource(nameof(Transports))] Setup setup) => setup.Run(2, world =>
    {
        const long Far = (1L << 31) + 5;
        using Window<byte> window = world.AllocateWindow<byte>(world.Rank * (Far + 2));
        window.Fence();
        if (world.Rank == 0) window.Put([8, 9], 1, Far);
        window.Fence();
        Assert.That(window.SpanOf(1, Far, 2).ToArray(), Is.EqualTo(new[] { 8, 9 }));
        Assert.That(() => { _ = window.SpanOf(1); }, Throws.InvalidOperationException.With.Message.Contains("do not fit a span"));
    });

    [Test]
    public void BadAccessesThrowAtTheOrigin() => Setup.Tcp.Run(2, world =>
    {
        Window<double> window = world.AllocateWindow<double>(4);
        Span<double> stale = window.Local;
        int other = 1 - world.Rank;
        Assert.That(() => window.Put([1], other, 0), Throws.InvalidOperationException.With.Message.Contains("outside an epoch"));
        Assert.That(window.Complete, Throws.InvalidOperationException);
        using (window.Lock(other, LockKind.Exclusive))
        {
            foreach (long offset in (long[])[-1, 3, long.MaxValue, long.MinValue, 1L << 61])
            {
                Assert.That(() => window.Put([1, 2], other, offset), Throws.TypeOf<ArgumentOutOfRangeException>());
            }

            Assert.That(
                () => window.Get(new double[1], 2, 0),
                Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("0 to 1"));
            Assert.That(() => window.Put([1], world.Rank, 0), Throws.InvalidOperationException);
            Assert.That(() => window.Accumulate([1], other, 0, Op.Xor), Throws.ArgumentException);
            Assert.That(() => window.LockAll(), Throws.InvalidOperationException.With.Message.Contains("already holds"));
        }

        Assert.That(() => window.FetchAndOp(1, other, 0, Op.Sum), Throws.InvalidOperationException);
        window.Dispose();
        Assert.That(() => window.Put([1], other, 0), Throws.TypeOf<ObjectDisposedException>());
        Assert.That(window.Fence, Throws.TypeOf<ObjectDisposedException>());
        window.Core.Lifetime.Released.Wait();
        stale[0] = 1;
    });

    [Test]
    public void TheTargetChecksBoundsToo() => Setup.Tcp.Run(2, world =>
    {
        int[] memory = new int[4];
        using Window<int> window = world.CreateWindow(memory.AsMemory(0, 2));
        Target target = window.Core.TargetAt(1 - world.Rank);
        target.Run(new Step(Verb.Put, Offset: 8), 4, UserBuffer.Of([7]));
        Assert.That(target.Flush, Throws.TypeOf<MpiException>().With.Message.Contains("out of bounds"));
        world.Barrier();
        Assert.That(memory, Is.All.Zero);
    });

    [Test]
    public void RanksThatDisagreeOrFailAllGetAnError() => Setup.Default.Run(3, world =>
    {
        bool isOdd = world.Rank == 1;
        Assert.That(
            () => world.AllocateWindow<int>(1, isOdd ? PassiveSync.Message : PassiveSync.BestEffort),
            Throws.TypeOf<MpiException>().With.Message.Contains("must agree"));
        Assert.That(
            () => isOdd ? world.AllocateWindow<int>(1) : (object)world.AllocateWindow<float>(1),
            Throws.TypeOf<MpiException>().With.Message.Contains("element type"));
        Assert.That(
            () => world.AllocateWindow<int>(isOdd ? -1 : 1),
            isOdd ? Throws.TypeOf<ArgumentOutOfRangeException>() : Throws.TypeOf<MpiException>());
        Assert.That(() => world.AllocateWindow<int>(isOdd ? 1L << 50 : 1), Throws.TypeOf<MpiException>());
    });
}
