using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs in which rank 1 goes wrong while the others wait for it.</summary>
internal static class Failures
{
    public static async Task<int> Fail(Mpi mpi, string how)
    {
        Communicator world = mpi.World;
        await world.BarrierAsync();
        if (world.Rank != 1) return world.Receive<int>(world.Rank == 0 ? 1 : 0);
        Console.Write("last words");
        if (how == "abort") mpi.Abort(9);
        if (how == "kill") Process.GetCurrentProcess().Kill();
        if (how == "exit") Environment.Exit(3);
        // Its Dispose then waits for a receive that never comes, so the others fail first.
        if (how == "throw-while-sending") world.StartSend(new byte[1 << 20], 0, 5);
        return how == "early" ? 0 : throw new FormatException("the input is bad");
    }

    /// <summary>Rank 1 throws with something unfinished, and the others neither fail nor call Weft again.</summary>
    public static void Unwind(Communicator world, string unfinished)
    {
        using Window<int> window = world.CreateWindow(new NativeInts(16).Memory);
        world.Barrier();
        if (world.Rank != 1) Thread.Sleep(Timeout.Infinite);
        if (unfinished == "send") world.StartSend(new byte[1 << 20], 0);
        if (unfinished == "collective") _ = world.AllreduceAsync(1, Op.Sum).AsTask();
        if (unfinished == "receive") new Thread(() => world.Receive<int>(0)).Start();
        if (unfinished == "lock") window.Lock(0, LockKind.Exclusive);
        throw new FormatException("the input is bad");
    }

    /// <summary>Rank 1 throws in an epoch whose lock it will never get.</summary>
    public static void ThrowInADeferredEpoch(Communicator world)
    {
        using Window<int> window = world.AllocateWindow<int>(1, PassiveSync.DeferredMessage);
        if (world.Rank == 0) window.Lock(0, LockKind.Exclusive);
        world.Barrier();
        if (world.Rank == 0) world.Receive<int>(1);
        using Epoch epoch = window.Lock(0, LockKind.Exclusive);
        window.Put([1], 0, 0);
        throw new FormatException("the input is bad");
    }

    /// <summary>The job hangs, because a fiber has thrown before its send.</summary>
    public static void ThrowInAFiber(Communicator world)
    {
        using var scheduler = new FiberScheduler(1);
        if (world.Rank == 1) scheduler.Spawn(() => throw new FormatException("the input is bad"));
        scheduler.Spawn(async () => await world.ReceiveAsync<int>(1 - world.Rank));
        scheduler.WaitAll();
    }

    /// <summary>Rank 1 is killed, under a launcher that is slow to end the rest.</summary>
    public static void Survive(Communicator world)
    {
        using var scheduler = new FiberScheduler(1);
        Communicator exact = world.Duplicate(CommunicatorHints.NoWildcards);
        Window<int>[] windows = [.. Enum.GetValues<PassiveSync>()[1..].Select(sync => world.AllocateWindow<int>(1, sync))];
        foreach (Window<int> window in world.Rank == 1 ? windows : [])
        {
            window.Lock(0, LockKind.Exclusive);
            window.Flush(0);
        }

        Request invited = world.Rank == 0 ? exact.StartReceive(new byte[1 << 20], 1) : default;
        world.Barrier();
        if (world.Rank == 1) Process.GetCurrentProcess().Kill();
        Action[] waits =
        [
            () => world.Receive<int>(1), () => world.Send<byte>(new byte[1 << 20], 1), world.Barrier,
            () => world.ReceiveAsync<int>(Communicator.AnySource).AsTask().GetAwaiter().GetResult(),
            () => invited.Wait(), () => scheduler.Spawn(async () => await exact.ReceiveAsync<int>(1)).Join(),
            () => scheduler.Spawn(() => world.Receive<int>(1), FiberKind.Full).Join(),
            .. windows.Select(window => (Action)(() => window.Lock(0, LockKind.Shared))), windows[0].Fence,
        ];
        foreach (Action wait in waits)
        {
            try
            {
                wait();
            }
            catch (RankFailedException error)
            {
                Console.WriteLine($"lost rank {error.Rank}");
            }
        }
    }

    /// <summary>Needs the runtime's own handlers of SIGSEGV and SIGINT.</summary>
    public static void CatchSignals(Communicator world)
    {
        using var interrupted = new ManualResetEventSlim();
        Console.CancelKeyPress += (_, press) =>
        {
            press.Cancel = true;
            interrupted.Set();
        };
        try
        {
            Console.WriteLine(Environment.GetEnvironmentVariable("NOT_SET_ANYWHERE")!.Length);
        }
        catch (NullReferenceException)
        {
            Traffic.Meet(world);
            Traffic.Announce(world);
        }

        interrupted.Wait();
        Console.WriteLine("interrupted");
    }

    public static void Deadlock(Communicator world, string how)
    {
        int next = (world.Rank + 1) % world.Size;
        using Window<int> window = world.AllocateWindow<int>(1);
        if (how == "tags") world.Send(1, next, 7);
        if (how == "locks") window.Lock(world.Rank, LockKind.Exclusive);
        if (how == "lock-all" && world.Rank == 0) window.Lock(1, LockKind.Exclusive);
        world.Barrier();
        Traffic.Announce(world);
        if (how == "lock-all" && world.Rank > 0) window.LockAll();
        else if (how == "tags") world.Receive<int>((world.Rank + world.Size - 1) % world.Size, 8);
        else if (how == "locks") window.Lock(next, LockKind.Shared);
        else if (how == "sends") world.Duplicate().SendSynchronous([1], next, 3);
        else if (world.Rank == 0) world.Gather(1, 0);
        else world.Broadcast(1, 0);
    }

    public static void Hang(Communicator world, bool startsGrandchild)
    {
        world.Barrier();
        Traffic.Announce(world);
        if (startsGrandchild) Console.WriteLine($"ready {world.Size + world.Rank} {Process.Start("sleep", "600").Id}");
        world.Receive<int>((world.Rank + 1) % world.Size);
    }
}
