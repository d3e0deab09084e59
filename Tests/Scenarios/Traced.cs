using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs whose timelines the tests read.</summary>
internal static class Traced
{
    private const int Large = 300_000, PauseMilliseconds = 500;

    private static readonly ActivitySource Source = new("Scenarios");

    public static async Task Run(Communicator world, string how)
    {
        switch (how)
        {
            case "messages": await SendEveryWay(world); break;
            case "waits": await WaitEveryWay(world); break;
            case "activities": await MakeActivities(world); break;
            case "many-names": NameEachStep(world); break;
            case "fibers": JoinAFiber(); break;
            case "pipeline": PassAlong(world); break;
            case "barriers": LagInBarriers(world); break;
            case "listeners": await LagWithAListener(world); break;
            case "pool": await LagInAPool(world); break;
            case "ping-pong": PingPong(world); break;
            default: throw new ArgumentException($"no traced scenario is called {how}");
        }
    }

    /// <summary>Rank 0 sends to rank 1. No two messages have the same length, so an arrow between the wrong ends shows.</summary>
    private static async Task SendEveryWay(Communicator world)
    {
        using Communicator exact = world.Duplicate(CommunicatorHints.NoWildcards);
        byte[] buffer = new byte[2 * Large];
        if (world.Rank == 0)
        {
            for (int tag = 1; tag <= 4; tag++) world.Send<byte>(buffer.AsSpan(0, tag), 1, tag);
            world.Barrier();
            world.Send<byte>(buffer.AsSpan(0, Large), 1, 5);
            await Task.Run(async () => await world.SendAsync<byte>(buffer.AsMemory(0, 6), 1, 6));
            Thread.Sleep(PauseMilliseconds);
            exact.Send<byte>(buffer.AsSpan(0, Large + 7), 1, 7);
            exact.Send<byte>(buffer.AsSpan(0, 8), 1, 8);
            return;
        }

        world.Barrier();
        world.Receive<byte>(buffer, 0, 3);
        world.ProbeMessage(0, 4).Receive<byte>(buffer);
        world.Receive<byte>(buffer, Communicator.AnySource, 2);
        world.Receive<byte>(buffer, 0, Communicator.AnyTag);
        world.StartReceive(buffer, 0, 5).Wait();
        await world.ReceiveAsync(buffer, 0, 6);
        exact.Receive<byte>(buffer, 0, 7);
        exact.Receive<byte>(buffer, 0, 8);
    }

    /// <summary>Rank 0 is late for everything.</summary>
    private static async Task WaitEveryWay(Communicator world)
    {
        using Window<int> window = world.AllocateWindow<int>(1, PassiveSync.BestEffort);
        if (world.Rank == 0) KeepWaiting(world, window);
        else await Wait(world, window);
    }

    private static void KeepWaiting(Communicator world, Window<int> window)
    {
        // Each of the other's waits is announced, so that however late that rank runs, it has to wait.
        for (int tag = 1; tag <= 5; tag++)
        {
            world.Receive<int>(1);
            Thread.Sleep(PauseMilliseconds);
            world.Send(tag, 1, tag);
        }

        world.Allreduce(1, Op.Sum);
        using (window.Lock(0, LockKind.Exclusive))
        {
            window.Put([1], 0, 0);
            world.Barrier();
            world.Receive<int>(1);
            Thread.Sleep(PauseMilliseconds);
        }
    }

    private static async Task Wait(Communicator world, Window<int> window)
    {
        world.Send(0, 0);
        world.Receive<int>(0, 1);
        world.Send(0, 0);
        world.Probe(0, 2);
        world.Receive<int>(0, 2);
        world.Send(0, 0);
        Request.WaitAny([world.StartReceive(new int[1], 0, 3)], out _);
        world.Send(0, 0);
        await world.ReceiveAsync<int>(0, 4);
        world.Send(0, 0);
        var helper = new Thread(() => world.Receive<int>(Communicator.AnySource, 5)) { Name = "Helper" };
        helper.Start();
        helper.Join();
        world.Allreduce(1, Op.Sum);
        world.Barrier();
        world.Send(0, 0);
        using (window.Lock(0, LockKind.Exclusive)) window.Put([2], 0, 0);
    }

    private static async Task MakeActivities(Communicator world)
    {
        using (Activity? outer = Source.StartActivity("Solve \"é\""))
        {
            outer?.SetTag("cells", 12).SetTag("ratio", new[] { 0.5, 2 }).SetTag("odd", new Unprintable());
            world.Barrier();
        }

        // These two cross, as those of two tasks on one thread do.
        Activity? first = Source.StartActivity("First");
        Activity? second = Source.StartActivity("Second");
        Thread.Sleep(1);
        first?.Stop();
        Thread.Sleep(1);
        second?.Stop();
        using (Source.StartActivity("Roaming")) await Task.Delay(PauseMilliseconds);
    }

    private static void NameEachStep(Communicator world)
    {
        for (int step = 0; step < 1000; step++) Source.StartActivity($"Step {step}")?.SetTag("step", step).Dispose();
        world.Barrier();
    }

    private static void JoinAFiber()
    {
        using var fibers = new FiberScheduler(workers: 1);
        fibers.Spawn(() => Thread.Sleep(PauseMilliseconds), FiberKind.RunToCompletion);
        fibers.WaitAll();
    }

    /// <summary>Rank 2 works, and most ranks wait for it through others.</summary>
    private static void PassAlong(Communicator world)
    {
        const int Worker = 2;
        if (world.Rank == Worker) Thread.Sleep(5 * PauseMilliseconds);
        else world.Receive<int>((world.Rank + world.Size - 1) % world.Size);
        if (world.Rank + 1 != Worker) world.Send(0, (world.Rank + 1) % world.Size);
    }

    private static void LagInBarriers(Communicator world)
    {
        for (int step = 0; step < 5; step++)
        {
            if (world.Rank == 2) Thread.Sleep(PauseMilliseconds);
            world.Barrier();
        }
    }

    private static async Task LagWithAListener(Communicator world)
    {
        Task<int> stop = world.ReceiveAsync<int>(from: 0).AsTask();
        LagInBarriers(world);
        for (int rank = 0; world.Rank == 0 && rank < world.Size; rank++) world.Send(0, rank);
        await stop;
    }

    private static async Task LagInAPool(Communicator world)
    {
        using WorkerPool<int, int>? pool = world.CreatePool((int item) =>
        {
            Thread.Sleep(world.Rank == 2 ? 5 * PauseMilliseconds : 10);
            return item;
        });
        if (pool is not null) await Task.WhenAll(Enumerable.Range(0, 40).Select(item => pool.Submit(item)));
    }

    /// <summary>The tag counts the rounds.</summary>
    private static void PingPong(Communicator world)
    {
        for (int round = 0; round < 1000; round++)
        {
            if (world.Rank == 0) world.Send(round, 1, round);
            world.Receive<int>(1 - world.Rank, round);
            if (world.Rank == 1) world.Send(round, 0, round);
        }
    }

    private sealed class Unprintable
    {
        [SuppressMessage("Design", "CA1065", Justification = "It stands for a program's own mistake.")]
        public override string ToString() => throw new ObjectDisposedException(nameof(Unprintable));
    }
}
