using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs that stand still. A comment at the end of a line names it for the tests.</summary>
internal static class Standstills
{
    private static readonly TimeSpan Long = TimeSpan.FromSeconds(14);

    /// <summary>Each rank waits in its own way, which is its word of the list, for something that never comes.</summary>
    public static async Task GetStuck(Mpi mpi, string ways)
    {
        Communicator world = mpi.World;
        using Window<int> window = world.AllocateWindow<int>(1);
        if (world.Rank == 0) window.Lock(0, LockKind.Exclusive);
        world.Barrier();
        Traffic.Announce(world);
        switch (ways.Split(',')[world.Rank])
        {
            case "receive":
                world.Receive<int>(1, 8); // receive
                break;
            case "await":
                await Task.Yield();
                await world.ReceiveAsync<int>(0, 8); // await
                break;
            case "when-all":
                await Task.WhenAll(world.ReceiveAsync<int>(0).AsTask(), world.BarrierAsync().AsTask()); // when-all
                break;
            case "any":
                Request.WaitAny([world.StartReceive(new int[1], 0, 1), world.StartReceive(new int[1], 0, 2)], out _); // any
                break;
            case "lock":
                window.Lock(0, LockKind.Shared); // lock
                break;
            case "fence":
                window.Fence(); // fence
                break;
            case "agree":
                world.Agree(true); // agree
                break;
            case "fibers":
                WaitInFibers(world);
                break;
            case "dispose":
                world.StartSend(new byte[1 << 20], 0, 5);
                mpi.Dispose(); // dispose
                break;
            case "die":
                Process.GetCurrentProcess().Kill();
                break;
        }
    }

    /// <summary>Rank 0 waits while rank 1 is busy in that way, and then the job ends well.</summary>
    public static async Task BeSlow(Communicator world, string how)
    {
        if (how == "pool")
        {
            using WorkerPool<int, int>? pool = world.CreatePool((int item) => item);
            if (pool is not null) Thread.Sleep(Long);
            return;
        }

        world.Barrier();
        if (world.Rank == 0)
        {
            while (world.Receive<int>(1) != 0) world.Send(1, 1);
            world.Send(0, 1);
            return;
        }

        if (how == "trickle") Trickle(world);
        Task answer = how == "compute" ? Task.CompletedTask : world.ReceiveAsync<int>(0).AsTask();
        if (how == "sleep") Thread.Sleep(Long);
        if (how == "delay") await Task.Delay(Long);
        if (how == "compute") ComputeAside(world);
        else world.Send(0, 0);
        await answer;
    }

    private static void WaitInFibers(Communicator world)
    {
        using var scheduler = new FiberScheduler(1);
        scheduler.Spawn(async () => await world.ReceiveAsync<int>(0, 1)); // async fiber
        scheduler.Spawn(() => world.Receive<int>(0, 2), FiberKind.Full); // blocking fiber
        scheduler.WaitAll();
    }

    private static void Trickle(Communicator world)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Long;)
        {
            using var later = new Timer(_ => world.Send(1, 0), null, 3000, Timeout.Infinite);
            world.Receive<int>(0);
        }
    }

    private static void ComputeAside(Communicator world)
    {
        new Thread(() =>
        {
            for (var clock = Stopwatch.StartNew(); clock.Elapsed < Long;) Thread.SpinWait(1000);
            world.Send(0, 0);
        }).Start();
        world.Receive<int>(0);
    }
}
