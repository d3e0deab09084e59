using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

public sealed class LockTests
{
    private static readonly string[] Algorithms = Enum.GetNames<LockAlgorithm>();

    [Test]
    public void OneThreadIsInsideAtATime([ValueSource(nameof(Algorithms))] string algorithm, [Values(2, 8)] int threads)
    {
        AnyLock gate = AnyLock.Of(algorithm);
        long count = 0;
        Threads.Run(threads, thread =>
        {
            for (int i = 0; i < 40_000 / threads; i++)
            {
                if (i % 3 != 0 || !gate.TryAcquire()) gate.Acquire();
                long seen = count;
                if (i % 500 == 0) Thread.Yield();
                count = seen + 1;
                gate.Release();
            }
        });
        Assert.That(count, Is.EqualTo(40_000));
    }

    [Test]
    public void AHeldLockRefusesAnAttempt(
        [ValueSource(nameof(Algorithms))] string algorithm, [Values(0, 2 * BiasedLock.ShortestStreak)] int earlierUses)
    {
        AnyLock gate = AnyLock.Of(algorithm);
        gate.Use(earlierUses);
        gate.Acquire();
        Threads.Run(1, _ => Assert.That(gate.TryAcquire(), Is.False));
        gate.Release();
        Threads.Run(1, _ => Assert.That(gate.TryAcquire()));
    }

    [Test]
    public void AQueueLockIsHandedOverInTheOrderOfArrival([Values("Mcs", "BackoffMcs")] string algorithm)
    {
        AnyLock gate = AnyLock.Of(algorithm);
        var order = new List<int>();
        gate.Acquire();
        HeldThread[] waiters = [.. Enumerable.Range(0, 5).Select(index => new HeldThread(RacePoint.LockSwappedNotLinked, () =>
        {
            gate.Acquire();
            order.Add(index);
            gate.Release();
        }))];
        // They link in reverse, and the first only after the release has begun.
        foreach (HeldThread waiter in waiters[1..].Reverse()) waiter.Release();
        _ = Task.Delay(20).ContinueWith(_ => waiters[0].Release(), TaskScheduler.Default);
        gate.Release();
        Threads.Finish([.. waiters.Select(waiter => waiter.Task)]);
        Assert.That(order, Is.EqualTo(new[] { 0, 1, 2, 3, 4 }));
    }

    [Test]
    public void AReleaseJustBeforeTheSleepIsNotLost([Values("Auto", "BackoffMcs", "BackoffTas", "BackoffTtas")] string algorithm)
    {
        AnyLock gate = AnyLock.Of(algorithm);
        gate.Acquire();
        var waiter = new HeldThread(RacePoint.AboutToSleep, gate.Acquire);
        gate.Release();
        waiter.Finish();
        Assert.That(gate.TryAcquire(), Is.False);
    }

    [Test]
    public void UnderTtasReadingAHeldLockIsNoAttempt()
    {
        var gate = new StrongBox<BackoffLock<CountedTtas>>(new BackoffLock<CountedTtas>());
        gate.Value.Acquire();
        var waiter = new HeldThread(RacePoint.AboutToSleep, () => gate.Value.Acquire());
        Assert.That(CountedTtas.Attempts, Is.EqualTo(3), "the holder's, the waiter's first, and its last before it sleeps");
        gate.Value.Release();
        waiter.Finish();
    }

    [Test]
    public void AFavouriteThatIsPreemptedOnItsWayInNoticesThatItWasDismissed()
    {
        AnyLock gate = AnyLock.Of("Auto");
        var favourite = new HeldThread(
            RacePoint.FavouredNotMarked,
            () => Assert.That(gate.TryAcquire(), Is.False),
            before: () => gate.Use(2 * BiasedLock.ShortestStreak));
        gate.Acquire();
        favourite.Finish();
    }

    [Test]
    public void TheHierarchicalLockExcludesOnAnyTopology([Values(1, 2)] int threadsPerCore)
    {
        using var cpu = new ThreadLocal<int>();
        var topology = new CpuTopology(
            [.. Enumerable.Range(0, 8).Select(index => new CpuPlace(index / 4, index / threadsPerCore))],
            () => cpu.Value);
        Assert.That(topology.Levels, Is.EqualTo(threadsPerCore + 1));
        var gate = new HierarchicalMcsLock(topology);
        long count = 0;
        Threads.Run(8, thread =>
        {
            for (int i = 0; i < 3000; i++)
            {
                cpu.Value = (thread + (i / 100)) % 8;
                gate.Acquire();
                long seen = count;
                if (i % 200 == 0) Thread.Yield();
                count = seen + 1;
                gate.Release();
            }
        });
        Assert.That((count, gate.IsFree), Is.EqualTo((24_000, true)));
    }

    [Test]
    public void TheHierarchicalLockServesANeighbourBeforeAnEarlierStranger()
    {
        using var cpu = new ThreadLocal<int>();
        var gate = new HierarchicalMcsLock(new CpuTopology([new(0, 0), new(0, 1), new(1, 2)], () => cpu.Value));
        var order = new List<int>();
        gate.Acquire();
        HeldThread[] waiters = [.. ((int[])[2, 1]).Select(place => new HeldThread(RacePoint.AboutToSleep, () =>
        {
            cpu.Value = place;
            gate.Acquire();
            order.Add(place);
            gate.Release();
        }))];
        gate.Release();
        foreach (HeldThread waiter in waiters) waiter.Release();
        Threads.Finish([.. waiters.Select(waiter => waiter.Task)]);
        Assert.That(order, Is.EqualTo(new[] { 1, 2 }));
    }

    [Test]
    public void TheTopologyIsReadFromSysfs()
    {
        using var folder = new TemporaryFolder();
        foreach ((int cpu, string siblings) in ((string[])["0,2", "1-1", "0,2"]).Index())
        {
            folder.Write($"cpu{cpu}/topology/thread_siblings_list", siblings + "\n");
            Directory.CreateDirectory(folder[$"cpu{cpu}/node{cpu % 2}"]);
        }

        Assert.That(CpuTopology.ReadSysfs(folder.Path), Is.EqualTo(new CpuPlace[] { new(0, 0), new(1, 1), new(0, 0) }));
    }

    [Test]
    public void APaddedWordHasALineOnEachSide() =>
        Assert.That((Unsafe.SizeOf<PaddedInt>(), Unsafe.SizeOf<PaddedReference>()), Is.EqualTo((128, 128)));

    private readonly struct CountedTtas : ILockAttempt
    {
        public static int Attempts { get; private set; }

        public static bool TryTake(ref int word)
        {
            Attempts++;
            return TestAndTestAndSet.TryTake(ref word);
        }

        public static bool AwaitChance(ref int word) => TestAndTestAndSet.AwaitChance(ref word);
    }

    private sealed record AnyLock(Func<bool> TryAcquire, Action Acquire, Action Release)
    {
        public static AnyLock Of(string algorithm) => Locks.With(Enum.Parse<LockAlgorithm>(algorithm), new Maker());

        public void Use(int times)
        {
            for (int i = 0; i < times; i++)
            {
                Acquire();
                Release();
            }
        }

        private sealed class Maker : ILockUser<AnyLock>
        {
            public AnyLock Use<TLock>()
                where TLock : struct, ILock
            {
                var box = new StrongBox<TLock>(new TLock());
                return new AnyLock(() => box.Value.TryAcquire(), () => box.Value.Acquire(), () => box.Value.Release());
            }
        }
    }
}
