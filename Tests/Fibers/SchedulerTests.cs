using Weft.Runtime.Fibers;

namespace Weft.Tests.Fibers;

public sealed class SchedulerTests
{
    public static readonly FiberKind[] Suspending = [.. Enum.GetValues<FiberKind>().Where(kind => kind != FiberKind.RunToCompletion)];

    [Test]
    public void AWorkerRunsOneFiberAtATimeWhateverTheirKinds()
    {
        int inside = 0, overlaps = 0, steps = 0;
        void Step()
        {
            if (Interlocked.Increment(ref inside) > 1) overlaps++;
            steps++;
            Thread.SpinWait(20);
            Interlocked.Decrement(ref inside);
        }

        Run(1, scheduler =>
        {
            for (int i = 0; i < 40; i++)
            {
                scheduler.Spawn(Step, FiberKind.RunToCompletion);
                scheduler.Spawn(Step, FiberKind.StackSeparation, 128 << 10);
                scheduler.Spawn(() => Repeat(5, Step, Fiber.Yield), Suspending[i % Suspending.Length]);
                scheduler.Spawn(async () =>
                {
                    Step();
                    await Fiber.YieldAsync();
                    Step();
                    await Task.Delay(1);
                    Step();
                    Fiber.Yield();
                    Step();
                });
            }
        });
        Assert.That((steps, overlaps), Is.EqualTo((40 * 11, 0)));
    }

    [TestCase(FiberKind.RunToCompletion, false, false)]
    [TestCase(FiberKind.SchedulerCreation, false, false)]
    [TestCase(FiberKind.Full, true, false)]
    [TestCase(FiberKind.LazyStack, true, false)]
    [TestCase(FiberKind.StackSeparation, true, false)]
    [TestCase(FiberKind.ReturnOnCompletion, true, true)]
    public void EachKindRunsOnTheStackThatItsNameSays(FiberKind kind, bool leavesTheSchedulers, bool schedulerFollows)
    {
        var threads = new List<int>();
        void Note() => threads.Add(Environment.CurrentManagedThreadId);
        Run(1, scheduler =>
        {
            foreach (FiberKind each in (FiberKind[])[FiberKind.RunToCompletion, kind, FiberKind.RunToCompletion])
            {
                scheduler.Spawn(Note, each).Join();
            }

        });
        (int before, int own, int after) = (threads[0], threads[1], threads[2]);
        Assert.That(own != before, Is.EqualTo(leavesTheSchedulers));
        Assert.That(after, Is.EqualTo(schedulerFollows ? own : before));
    }

    [Test]
    public void AFiberGetsTheStackThatItChose(
        [Values(FiberKind.Full, FiberKind.LazyStack, FiberKind.StackSeparation, FiberKind.ReturnOnCompletion)] FiberKind kind)
    {
        int depth = 0;
        Run(1, scheduler => scheduler.Spawn(() => depth = Descend(8000), kind, 32 << 20));
        Assert.That(depth, Is.EqualTo(8000));

        static int Descend(int levels)
        {
            Span<byte> frame = stackalloc byte[1024];
            frame[0] = 1;
            return levels == 0 ? 0 : Descend(levels - 1) + frame[0];
        }
    }

    [Test]
    public void FibersForkAndJoin([Values(1, 3)] int workers, [ValueSource(nameof(Suspending))] FiberKind kind)
    {
        (long awaited, long blocked) = (0, 0);
        Run(workers, scheduler =>
        {
            scheduler.Spawn(async () => awaited = await CountAsync(14));
            scheduler.Spawn(() => blocked = Count(6), kind);

            async ValueTask<long> CountAsync(int depth)
            {
                if (depth == 0) return 1;
                long left = 0;
                Fiber child = scheduler.Spawn(async () => left = await CountAsync(depth - 1));
                long right = await CountAsync(depth - 1);
                await child;
                return left + right;
            }

            long Count(int depth)
            {
                if (depth == 0) return 1;
                long left = 0;
                Fiber child = scheduler.Spawn(() => left = Count(depth - 1), kind);
                long right = Count(depth - 1);
                child.Join();
                return left + right;
            }
        });
        Assert.That((awaited, blocked), Is.EqualTo((1 << 14, 1 << 6)));
    }

    [Test]
    public void AFiberThatKeepsYieldingStarvesNobody()
    {
        const int Count = 100_000;
        int ended = 0;
        Run(1, scheduler =>
        {
            scheduler.Spawn(async () =>
            {
                while (ended < Count) await Fiber.YieldAsync();
            });
            for (int i = 0; i < Count; i++)
            {
                scheduler.Spawn(async () =>
                {
                    await Fiber.YieldAsync();
                    ended++;
                });
            }
        });
        Assert.That(ended, Is.EqualTo(Count));
    }

    [Test]
    public void ASleepingWorkerWakesAndTheSpawnersContextFlows()
    {
        var local = new AsyncLocal<int>();
        var seen = new List<int>();
        Run(2, scheduler => Repeat(3, () => Thread.Sleep(30), () =>
        {
            local.Value++;
            scheduler.Spawn(() => seen.Add(local.Value++), FiberKind.LazyStack).Join();
        }));
        Assert.That(seen, Is.EqualTo(new[] { 1, 2, 3 }));
    }

    [Test]
    public async Task ExceptionsReachWhoeverJoinsAndOtherwiseWaitAll([Values] FiberKind kind)
    {
        using var scheduler = new FiberScheduler(2);
        Fiber failed = scheduler.Spawn(() => throw new FormatException(), kind);
        Assert.That(failed.Join, Throws.TypeOf<FormatException>());
        await Assert.ThatAsync(async () => await failed, Throws.TypeOf<FormatException>());
        scheduler.WaitAll();
        _ = scheduler.Spawn(() => throw new FormatException(), kind);
        Assert.That(scheduler.WaitAll, Throws.TypeOf<FormatException>());
        _ = scheduler.Spawn(() => throw new FormatException(), kind);
        _ = scheduler.Spawn(async () =>
        {
            await Fiber.YieldAsync();
            throw new TimeoutException();
        });
        await Assert.ThatAsync(
            () => scheduler.WaitAllAsync().AsTask(),
            Throws.TypeOf<AggregateException>().With.Property("InnerExceptions").Count.EqualTo(2));
    }

    [Test]
    public void TheMutexExcludesFibersAndThreads()
    {
        var mutex = new FiberMutex();
        int count = 0;
        void Increment()
        {
            mutex.Lock();
            int before = count;
            Fiber.Yield();
            count = before + 1;
            mutex.Unlock();
        }

        Run(2, scheduler =>
        {
            foreach (FiberKind kind in Suspending) scheduler.Spawn(() => Repeat(200, Increment), kind);
            Repeat(200, () => scheduler.Spawn(async () =>
            {
                await mutex.LockAsync();
                int before = count;
                await Fiber.YieldAsync();
                count = before + 1;
                mutex.Unlock();
            }), Increment);
        });
        Assert.That(count, Is.EqualTo(200 * (Suspending.Length + 2)));
        Assert.That(mutex.Unlock, Throws.TypeOf<SynchronizationLockException>());
    }

    [Test]
    public void WhatCannotSuspendGetsAClearError() => Setup.Default.Run(1, world =>
    {
        using var scheduler = new FiberScheduler(1) { MaxStacks = 2 };
        foreach (Action suspend in (Action[])[Fiber.Yield, () => world.Receive<int>(0), () => world.SendSynchronous([1], 0)])
        {
            Assert.That(
                scheduler.Spawn(suspend, FiberKind.RunToCompletion).Join,
                Throws.InvalidOperationException.With.Message.Contains("cannot suspend"));
        }

        Assert.That(scheduler.Spawn(scheduler.WaitAll, FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
        Fiber holder = scheduler.Spawn(() => world.Receive<int>(0, 1), FiberKind.Full);
        Assert.That(
            () => scheduler.Spawn(Fiber.Yield, FiberKind.Full),
            Throws.InvalidOperationException.With.Message.Contains("Out of fiber stacks"));
        foreach (FiberKind kind in Suspending[1..])
        {
            Assert.That(
                scheduler.Spawn(() => world.Receive<int>(0), kind).Join,
                Throws.InvalidOperationException.With.Message.Contains("Out of fiber stacks"));
        }

        world.Send(5, 0);
        Assert.That(world.Receive<int>(0), Is.EqualTo(5), "a refused receive takes no message");
        world.Send(0, 0, 1);
        holder.Join();
    });

    [Test]
    public void DisposingEndsTheWaitsForAbandonedFibers()
    {
        var scheduler = new FiberScheduler(1);
        Fiber stuck = scheduler.Spawn(async () => await Task.Delay(Timeout.Infinite));
        Task[] waits =
        [
            Threads.Start(() => Assert.That(stuck.Join, Throws.TypeOf<ObjectDisposedException>())),
            Threads.Start(() => Assert.That(scheduler.WaitAll, Throws.TypeOf<ObjectDisposedException>())),
        ];
        Thread.Sleep(20);
        scheduler.Dispose();
        Threads.Finish(waits);
        Assert.That(() => scheduler.Spawn(() => default), Throws.TypeOf<ObjectDisposedException>());
    }

    [Test]
    public void TheBitVectorGivesEveryBitOnceWhileItGrows()
    {
        const int Bits = 200_000;
        var vector = new BitVector();
        int reserved = 0;
        var taken = new HashSet<int>();
        Threads.Run(3, thread =>
        {
            for (int turn = thread - 1; thread > 0 && turn < Bits; turn += 2)
            {
                // Each word of 64 begins with another of its bits, since the first one sets the summary.
                int bit = turn ^ (turn / 64 % 64);
                Threads.Until(() => Volatile.Read(ref reserved) > bit);
                vector.Set(bit);
            }

            while (thread == 0 && taken.Count < Bits)
            {
                vector.Reserve(Math.Min(reserved + 1000, Bits));
                Volatile.Write(ref reserved, Math.Min(reserved + 1000, Bits));
                for (vector.BeginRound(); vector.TryTake(out int bit);) Assert.That(taken.Add(bit));
            }
        });
        Assert.That(taken.Max(), Is.EqualTo(Bits - 1));
    }

    private static void Repeat(int times, params Action[] actions)
    {
        for (int i = 0; i < times; i++) Array.ForEach(actions, action => action());
    }

    private static void Run(int workers, Action<FiberScheduler> spawn) => Threads.Run(1, _ =>
    {
        using var scheduler = new FiberScheduler(workers);
        spawn(scheduler);
        scheduler.WaitAll();
    });
}
