using Weft.Tests.Scenarios;

namespace Weft.Tests.Runtime;

/// <summary>Windows and files whose ranks die while the others go on.</summary>
public sealed class WindowLossTests
{
    [Test]
    public void AKilledHolderBreaksOnlyItsLocks([Values("shm", "tcp")] string transport) =>
        Assert.That(
            Command.Scenario($"-n 4 --keep-going {Command.FlagFor(transport)}", "dead-holder").Succeeds().Lines,
            Is.EqualTo(["survived", "survived"]));

    [Test]
    public void WindowsAndCheckpointsOutliveRandomKills()
    {
        using var folder = new TemporaryFolder();
        string[] lines = Command.Scenario(
            $"-n 4 --keep-going {Command.FlagFor("ofi")}", "window-ordeal", "2", folder.Path).Succeeds().Lines;
        Assert.That(lines, Is.Not.Empty.And.All.EqualTo($"survived with {lines.Length}"));
    }

    [Test]
    public void ARevocationAfterADeathEndsTheWaitsForSurvivors(
        [Values(PassiveSync.WriterPreference, PassiveSync.Message)] PassiveSync sync) =>
        Setup.Default.RunLosingRanks(5, world =>
        {
            Window<int> window = world.AllocateWindow<int>(1, sync);
            if (world.Rank == 0) window.Lock(0, LockKind.Exclusive);
            world.Agree(true);
            if (world.Rank == 4) Deaths.Die();
            world.AwaitFailures(1);
            if (world.Rank == 0) world.Revoke();
            if (world.Rank == 1) Assert.Catch<MpiException>(() => window.Start(0));
            if (world.Rank == 2) Assert.Catch<MpiException>(() => window.Lock(0, LockKind.Shared));
            if (world.Rank == 3) Assert.Catch<MpiException>(window.Fence);
            using Communicator survivors = world.Shrink();
            Assert.That(survivors.Size, Is.EqualTo(4));
            window.Dispose();
        });

    [Test]
    public void AccessesAndFreeLocksOutliveARevocation([Values(PassiveSync.Message, PassiveSync.DeferredMessage)] PassiveSync sync) =>
        Setup.Tcp.RunLosingRanks(3, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            Epoch epoch = world.Rank == 0 ? window.Lock(1, LockKind.Exclusive) : default;
            if (world.Rank == 0) window.Accumulate([1], 1, 0, Op.Sum);
            world.Agree(true);
            if (world.Rank == 2) Deaths.Die();
            world.Revoke();
            Threads.Until(() => window.Core.Channel.IsRevoked);
            if (world.Rank == 0) window.Accumulate([2], 1, 0, Op.Sum);
            epoch.Dispose();
            world.Agree(true);
            using (window.Lock(1, LockKind.Shared)) Assert.That(window.FetchAndOp(0, 1, 0, Op.NoOp), Is.EqualTo(3));
        });

    [Test]
    public void MakingAWindowOrOpeningAFileIsOneCollective()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.RunLosingRanks(3, world =>
        {
            int before = TakePlace(world);
            using Window<int> window = world.AllocateWindow<int>(1);
            int between = TakePlace(world);
            using ParallelFile file = world.OpenFile(folder["field.raw"], FileMode.Create);
            Assert.That((between - before, TakePlace(world) - between), Is.EqualTo((2, 2)));
            world.Agree(true);
            if (world.Rank == 2) Deaths.Die();
        });

        static int TakePlace(Communicator world)
        {
            using var place = world.Core.Collectives.Sequence.Enter();
            return place.Number;
        }
    }

    [Test]
    public void LentMemoryComesBackWhileTheOthersRecover(
        [ValueSource(typeof(Setup), nameof(Setup.Transports))] Setup setup) => setup.RunLosingRanks(3, world =>
    {
        using var memory = new NativeInts(1);
        Window<int> window = world.CreateWindow(memory.Memory);
        world.Agree(true);
        if (world.Rank == 0) Deaths.Die();
        if (world.Rank == 1) window.Dispose();
        using Communicator survivors = world.Shrink();
        if (world.Rank == 2) Assert.That(ReadFromDisposed, Throws.TypeOf<RankFailedException>().With.Property("Rank").Zero);
        window.Dispose();

        void ReadFromDisposed()
        {
            using (window.Lock(1, LockKind.Shared)) window.Get(new int[1], 1, 0);
        }
    });

    [Test]
    public void SurvivorsGoOnWithEachOtherAndTheWindowIsReleasedWithoutRankZero(
        [Values(PassiveSync.BestEffort, PassiveSync.WriterPreference, PassiveSync.DeferredMessage)] PassiveSync sync) => Setup.Default.RunLosingRanks(3, world =>
    {
        Window<int> window = world.AllocateWindow<int>(1, sync);
        using (window.LockAll()) window.Accumulate([1], 1, 0, Op.Sum);
        world.Agree(true);
        if (world.Rank == 0) Deaths.Die();
        Threads.Until(() => window.Core.Losses.IsDead(0));
        if (world.Rank == 1) window.Dispose();
        using Communicator survivors = world.Shrink();
        if (world.Rank == 2)
        {
            using Epoch all = window.LockAll();
            Assert.That(window.FetchAndOp(0, 1, 0, Op.NoOp), Is.EqualTo(3));
            Assert.That(() => window.Put([1], 0, 0), Throws.TypeOf<RankFailedException>().With.Property("Rank").Zero);
        }

        window.Dispose();
        window.Core.Lifetime.Released.Wait();
    });

    [Test]
    public void ADeadNeighbourDoesNotKeepTheOthersFromTheirSignals() => Setup.Tcp.RunLosingRanks(3, world =>
    {
        Window<int> window = world.AllocateWindow<int>(1);
        world.Agree(true);
        if (world.Rank == 0) Deaths.Die();
        Threads.Until(() => window.Core.Losses.IsDead(0));
        if (world.Rank == 1)
        {
            Assert.Throws<RankFailedException>(() => window.Post(0, 2));
            Assert.Throws<RankFailedException>(window.Wait);
            window.Post(2);
            window.Wait();
            Assert.That(window.Local[0], Is.EqualTo(2));
        }

        for (int epoch = 1; epoch <= 2 && world.Rank == 2; epoch++)
        {
            window.Start(1);
            window.Put([epoch], 1, 0);
            window.Complete();
        }
    });

    [Test]
    public void AFilesCollectiveEndsWhileASurvivorRecovers()
    {
        using var folder = new TemporaryFolder();
        Setup.Default.RunLosingRanks(4, world =>
        {
            using ParallelFile file = world.OpenFile(folder["field.raw"], FileMode.Create);
            world.Agree(true);
            if (world.Rank == 3) Deaths.Die();
            world.AwaitFailures(1);
            if (world.Rank == 0) world.Revoke();
            else Assert.Throws<RankFailedException>(() => file.WriteCollective<int>([1], 4 * world.Rank));
            using Communicator survivors = world.Shrink();
            Assert.That(survivors.Size, Is.EqualTo(3));
        });
    }
}
