namespace Weft.Tests.Runtime;

/// <summary>Threads, tasks and fibers are all just waiters, and every lock scheme allows the same programs.</summary>
public sealed class OwnershipTests
{
    public static IEnumerable<Setup> Setups => [Setup.Default, Setup.Tcp];

    [Test]
    public void ATaskOutlivesTheFiberThatStartedIt([ValueSource(nameof(Setups))] Setup setup) => setup.Run(2, world =>
    {
        Task<int>[] tasks = [];
        using (var scheduler = new FiberScheduler(1))
        {
            scheduler.Spawn(() =>
            {
                if (world.Rank == 0) StartAll();
                return default;
            });
            scheduler.WaitAll();
        }

        world.SendReceive<int>([], 1 - world.Rank, [], 1 - world.Rank, tag: 1);
        if (world.Rank == 1) StartAll();
        world.Send(1, 1 - world.Rank);
        Threads.Finish(tasks);
        Assert.That(tasks.Select(task => task.Result), Is.EqualTo(new[] { 1, 2, 1 }));

        void StartAll() =>
            tasks =
            [
                world.ReceiveAsync<int>(1 - world.Rank).AsTask(),
                world.AllreduceAsync(1, Op.Sum).AsTask(),
                world.BroadcastAsync(1, 1).AsTask(),
            ];
    });

    [Test]
    public void TasksThatBeganOnOneThreadTakeTurnsAtALock([ValueSource(nameof(Setups))] Setup setup, [Values] PassiveSync sync) =>
        setup.RunAsync(2, async world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            await Task.WhenAll(Increment(), Increment(), Increment());
            await world.BarrierAsync();
            using (window.LockAll()) Assert.That(window.FetchAndOp(0, 0, 0, Op.NoOp), Is.EqualTo(6));

            async Task Increment()
            {
                using (window.Lock(0, LockKind.Exclusive))
                {
                    int before = window.FetchAndOp(0, 0, 0, Op.NoOp);
                    await Task.Delay(5);
                    window.Put([before + 1], 0, 0);
                }
            }
        });

    [Test]
    public void ASharedLockNestsThoughAWriterWaits(
        [ValueSource(nameof(Setups))] Setup setup,
        [Values] PassiveSync sync,
        [Values] bool outerIsAll,
        [Values] bool innerIsAll) => setup.Run(2, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1, sync);
        if (world.Rank == 0)
        {
            using (Share(window, outerIsAll))
            {
                world.Barrier();
                Thread.Sleep(20);
                Share(window, innerIsAll).Dispose();
                Assert.That(window.FetchAndOp(0, 0, 0, Op.NoOp), Is.Zero, "the writer got in");
            }
        }
        else
        {
            world.Barrier();
            using (window.Lock(0, LockKind.Exclusive)) window.Put([1], 0, 0);
        }
    });

    [Test]
    public void AReaderThatAnotherWaitsForPassesAWaitingWriter([ValueSource(nameof(Setups))] Setup setup, [Values] PassiveSync sync) =>
        setup.Run(3, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            Epoch first = world.Rank == 0 ? Share(window, isAll: false) : default;
            world.Barrier();
            if (world.Rank == 0)
            {
                using (first) Assert.That(world.Receive<int>(2), Is.Zero);
            }
            else if (world.Rank == 1)
            {
                using (window.Lock(0, LockKind.Exclusive)) window.Put([1], 0, 0);
            }
            else
            {
                Thread.Sleep(20);
                using (Share(window, isAll: false)) world.Send(window.FetchAndOp(0, 0, 0, Op.NoOp), 0);
            }
        });

    [Test]
    public void LockAllKeepsNothingFromTheWriterThatItWaitsFor([ValueSource(nameof(Setups))] Setup setup, [Values] PassiveSync sync) =>
        setup.Run(2, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            if (world.Rank == 1)
            {
                world.Barrier();
                using (window.LockAll()) Assert.That(window.FetchAndOp(0, 0, 0, Op.NoOp), Is.EqualTo(1));
                return;
            }

            using (window.Lock(1, LockKind.Exclusive))
            {
                window.FetchAndOp(0, 1, 0, Op.NoOp);
                world.Barrier();
                Thread.Sleep(20);
                using (window.Lock(0, LockKind.Exclusive)) window.Put([1], 0, 0);
            }
        });

    [Test]
    public void AChildThatCannotSuspendIsRefusedItsParentsLock() => Setup.Default.Run(1, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1);
        using var scheduler = new FiberScheduler(1);
        Fiber parent = scheduler.Spawn(async () =>
        {
            using Epoch held = window.Lock(0, LockKind.Exclusive);
            await scheduler.Spawn(() => window.Lock(0, LockKind.Exclusive), FiberKind.RunToCompletion);
        });
        Assert.That(parent.Join, Throws.InvalidOperationException.With.Message.Contains("cannot suspend"));
    });

    [Test]
    public void ReleasedLocksKeepNothingAlive([Values] bool isHandOverHand) => Setup.Default.Run(1, world =>
    {
        using Window<int> first = world.AllocateWindow<int>(1), second = world.AllocateWindow<int>(1);
        var local = new AsyncLocal<object>();
        var values = new List<WeakReference>();
        Epoch earlier = default;
        for (int round = 0; round < 50; round++)
        {
            Epoch held = (round % 2 == 0 ? first : second).Lock(0, LockKind.Exclusive);
            values.Add(new WeakReference(local.Value = new object()));
            (isHandOverHand ? earlier : held).Dispose();
            earlier = held;
        }

        GC.Collect();
        Assert.That(values.Count(value => value.IsAlive), Is.LessThan(10));
        earlier.Dispose();
    });

    [Test]
    public void ACancellationsVerdictIsWhatTheWaiterSees([Values] ThreadModel model) => (Setup.Default with { Model = model }).Run(1, world =>
    {
        for (int round = 0; round < 100; round++)
        {
            Request request = world.StartReceive(new int[1], 0), copy = request;
            Task waiter = Threads.Start(() => Assert.That(copy.Wait().IsCancelled));
            if (round % 2 == 0) Thread.Sleep(1);
            Assert.That(request.TryCancel());
            Threads.Finish(waiter);
        }
    });

    /// <summary>Flushes, since a deferred lock is not asked for until then.</summary>
    private static Epoch Share(Window<int> window, bool isAll)
    {
        Epoch epoch = isAll ? window.LockAll() : window.Lock(0, LockKind.Shared);
        window.FetchAndOp(0, 0, 0, Op.NoOp);
        return epoch;
    }
}
