using System.Diagnostics;

namespace Weft.Bench;

/// <summary>What runs a task.</summary>
internal enum Runner
{
    Full = FiberKind.Full,
    LazyStack = FiberKind.LazyStack,
    StackSeparation = FiberKind.StackSeparation,
    SchedulerCreation = FiberKind.SchedulerCreation,
    RunToCompletion = FiberKind.RunToCompletion,
    ReturnOnCompletion = FiberKind.ReturnOnCompletion,
    Async,
    Task,
}

/// <summary>Fibers on one worker, and the thread pool's tasks beside them.</summary>
internal static class Fibers
{
    private const int Forked = 128;

    public static double Latency(Harness harness, int fibers)
    {
        using Communicator comm = harness.World.Duplicate(harness.Variant(CommunicatorHints.None));
        using var scheduler = new FiberScheduler(1);
        byte[][] data = Threaded.Buffers(harness, fibers, harness.Bytes);
        double seconds = harness.Seconds(repetitions =>
        {
            foreach (int tag in Enumerable.Range(0, fibers))
            {
                scheduler.Spawn(() => PointToPoint.PingPongAsync(comm, data[tag], data[tag], tag, repetitions));
            }

            scheduler.WaitAll();
        });
        Threaded.CheckAllAreRankZeros(data);
        return seconds / 2 / fibers * 1e6;
    }

    public static double LatencyOfTasks(Harness harness, int tasks)
    {
        byte[][] data = Threaded.Buffers(harness, tasks, harness.Bytes);
        double seconds = harness.Seconds(repetitions =>
        {
            Task PingPong(int tag) => PointToPoint.PingPongAsync(harness.World, data[tag], data[tag], tag, repetitions).AsTask();
            Task.WaitAll([.. Enumerable.Range(0, tasks).Select(tag => Task.Run(() => PingPong(tag)))]);
        });
        Threaded.CheckAllAreRankZeros(data);
        return seconds / 2 / tasks * 1e6;
    }

    /// <summary>Every fiber of both ranks waits on a tag of its own. Then each is sent its message. The time includes the spawns.</summary>
    public static double Crowd(Harness harness, int fibers) => Crowd(harness, fibers, harness.Seconds);

    /// <summary>Of one pass, so that it holds no garbage of earlier ones.</summary>
    public static double MemoryOfCrowd(Harness harness, int fibers)
    {
        Crowd(harness, fibers, passes =>
        {
            passes(1);
            return 0;
        });
        using var process = Process.GetCurrentProcess();
        return harness.World.Allreduce(process.PeakWorkingSet64, Op.Max) / 1048576.0;
    }

    private static double Crowd(Harness harness, int fibers, Func<Action<int>, double> time)
    {
        using Communicator comm = harness.World.Duplicate(harness.Variant(CommunicatorHints.NoWildcards));
        using var scheduler = new FiberScheduler(1);
        int other = 1 - comm.Rank, waiting = 0, wrong = 0;
        async ValueTask Await()
        {
            int tag = waiting++;
            if (await comm.ReceiveAsync<int>(other, tag) != tag) wrong++;
        }

        double seconds = time(repetitions =>
        {
            for (int i = 0; i < repetitions; i++)
            {
                scheduler.Spawn(async () =>
                {
                    Func<ValueTask> body = Await;
                    waiting = 0;
                    for (int fiber = 0; fiber < fibers; fiber++) _ = scheduler.Spawn(body);
                    while (waiting < fibers) await Fiber.YieldAsync();
                    await comm.BarrierAsync();
                    for (int tag = 0; tag < fibers; tag++) await comm.SendAsync(tag, other, tag);
                });
                scheduler.WaitAll();
            }
        });
        Harness.Check(wrong == 0 && waiting == fibers);
        return seconds / fibers * 1e6;
    }

    public static double Yield(Harness harness, int fibers)
    {
        using var scheduler = new FiberScheduler(1);
        Runner runner = harness.Variant(Runner.Async);
        return 1e9 / fibers * harness.Seconds(repetitions =>
        {
            Task[] tasks = runner == Runner.Task
                ? [.. Enumerable.Range(0, fibers).Select(_ => Task.Run(() => YieldAsTask(repetitions)))]
                : [];
            for (int i = tasks.Length; i < fibers; i++) Spawn(scheduler, runner, repetitions)();
            scheduler.WaitAll();
            Task.WaitAll(tasks);
        });
    }

    /// <summary>A parent forks 128 children, of which that many in a hundred yield once, and joins them.</summary>
    public static double ForkJoin(Harness harness, int percent)
    {
        Runner runner = harness.Variant(Runner.Async);
        if (percent > (runner == Runner.RunToCompletion ? 0 : 100))
        {
            throw new BenchmarkException($"{percent}% of {runner} fibers cannot suspend");
        }

        using var scheduler = new FiberScheduler(1);
        (Func<Fiber> plain, Func<Fiber> suspending) = (Spawn(scheduler, runner, 0), Spawn(scheduler, runner, 1));
        bool[] suspends = [.. Enumerable.Range(0, Forked).Select(child => (child + 1) * percent / 100 > child * percent / 100)];
        return 1e9 / Forked * harness.Seconds(repetitions =>
        {
            if (runner == Runner.Task) Task.Run(() => ForkTasks(suspends, repetitions)).Wait();
            else scheduler.Spawn(() => ForkFibers(suspends, plain, suspending, repetitions)).Join();
        });
    }

    private static async ValueTask ForkFibers(bool[] suspends, Func<Fiber> plain, Func<Fiber> suspending, int repetitions)
    {
        var children = new Fiber[Forked];
        for (int i = 0; i < repetitions; i++)
        {
            for (int child = 0; child < Forked; child++) children[child] = suspends[child] ? suspending() : plain();
            foreach (Fiber child in children) await child;
        }
    }

    private static async Task ForkTasks(bool[] suspends, int repetitions)
    {
        var children = new Task[Forked];
        for (int i = 0; i < repetitions; i++)
        {
            for (int child = 0; child < Forked; child++)
            {
                children[child] = suspends[child] ? Task.Run(static () => YieldAsTask(1)) : Task.Run(static () => { });
            }

            foreach (Task child in children) await child;
        }
    }

    private static Func<Fiber> Spawn(FiberScheduler scheduler, Runner runner, int yields)
    {
        Func<ValueTask> awaiting = async () =>
        {
            for (int i = 0; i < yields; i++) await Fiber.YieldAsync();
        };
        Action blocking = () =>
        {
            for (int i = 0; i < yields; i++) Fiber.Yield();
        };
        return runner == Runner.Async ? () => scheduler.Spawn(awaiting) : () => scheduler.Spawn(blocking, (FiberKind)runner);
    }

    private static async Task YieldAsTask(int times)
    {
        for (int i = 0; i < times; i++) await Task.Yield();
    }
}
