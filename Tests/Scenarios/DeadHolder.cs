using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>
/// Rank 3 of four is killed with locks of every scheme, on both kinds of window. Rank 0 is killed next, with all
/// windows open.
/// </summary>
internal static class DeadHolder
{
    private const int Victim = 3, Written = 1, Read = 2, Untouched = 0, Rounds = 30;

    public static void Run(Communicator world)
    {
        PassiveSync[] schemes = Enum.GetValues<PassiveSync>()[1..];
        Window<long>[] windows =
        [
            .. schemes.Select(sync => world.AllocateWindow<long>(1, sync)),
            .. schemes.Select(sync => world.CreateWindow<long>(new long[1], sync)),
        ];
        foreach (Window<long> window in windows)
        {
            // A lock that it has given back must not count against it.
            using (window.Lock(Untouched, LockKind.Exclusive)) window.Get(new long[1], Untouched, 0);
            if (world.Rank != Victim) continue;
            window.Lock(Written, LockKind.Exclusive);
            window.Lock(Read, LockKind.Shared);
            window.Put([-1], Written, 0);
            window.Get(new long[1], Read, 0);
            window.FlushAll();
        }

        world.Barrier();
        if (world.Rank == Victim) Process.GetCurrentProcess().Kill();
        foreach (Window<long> window in windows) CheckLocks(window, world.Rank);
        Communicator three = world.Shrink();
        foreach (Window<long> window in windows.Where(KnowsHolders)) CheckCount(window, expected: 3 * Rounds);
        three.Agree(true);
        if (world.Rank == 0) Process.GetCurrentProcess().Kill();

        // Rank 1 disposes of its windows, and must still serve rank 2.
        Fails(() => three.Receive<int>(from: 0), 0);
        if (world.Rank == 1) Array.ForEach(windows, window => window.Dispose());
        using Communicator two = three.Shrink();
        if (world.Rank == 2) Fails(() => Touch(windows[2], Written, LockKind.Shared), Victim);
        using Window<long> fresh = two.AllocateWindow<long>(1);
        Increment(fresh);
        two.Barrier();
        CheckCount(fresh, expected: 2);
        Console.WriteLine("survived");
    }

    private static void CheckLocks(Window<long> window, int rank)
    {
        // A denied deferred epoch ends all later ones to that target, so the reader goes first.
        if (KnowsHolders(window) && rank == Untouched) Touch(window, Read, LockKind.Shared);
        Fails(() => Touch(window, Written, (LockKind)(rank % 2)), Victim);
        if (rank != Untouched) Fails(() => Touch(window, Read, LockKind.Exclusive), Victim);
        Fails(() => window.LockAll().Dispose(), Victim);
        Fails(window.Fence, Victim);
        for (int round = 0; round < Rounds && KnowsHolders(window); round++) Increment(window);
    }

    private static bool KnowsHolders(Window<long> window) =>
        window.Sync is PassiveSync.Message or PassiveSync.DeferredMessage || Environment.GetEnvironmentVariable("WEFT_TRANSPORT") == "shm";

    private static long Touch(Window<long> window, int rank, LockKind kind)
    {
        long[] cell = new long[1];
        using (window.Lock(rank, kind)) window.Get(cell, rank, 0);
        return cell[0];
    }

    private static void Increment(Window<long> window)
    {
        long[] cell = new long[1];
        using Epoch epoch = window.Lock(Untouched, LockKind.Exclusive);
        window.Get(cell, Untouched, 0);
        window.Put([cell[0] + 1], Untouched, 0);
    }

    private static void CheckCount(Window<long> window, int expected) =>
        Traffic.Check(Touch(window, Untouched, LockKind.Shared) == expected, $"an increment under {window.Sync} was lost");

    private static void Fails(Action action, int dead)
    {
        try
        {
            action();
        }
        catch (RankFailedException error) when (error.Rank == dead)
        {
            return;
        }

        throw new InvalidOperationException($"a call went well that needs rank {dead}");
    }
}
