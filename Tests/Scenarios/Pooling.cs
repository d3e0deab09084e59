using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>Pools whose processes really die. Each prints what the test then judges.</summary>
internal static class Pooling
{
    private const int Poison = -1, Identify = -2;

    /// <summary>For six ranks. One dies before the pool is made, one while it is idle, two of one item, and the last of another.</summary>
    public static void LoseWorkers(Communicator world)
    {
        if (world.Rank == 1) Die();
        using WorkerPool<int, int[]>? pool = world.CreatePool<int, int[]>(item =>
        {
            if (item == Poison) Die();
            return item == Identify ? [Environment.ProcessId] : [world.Rank, .. Enumerable.Repeat(item, item % 7 == 0 ? 10_000 : 1)];
        });
        if (pool is null) return;

        // The next item goes to the same worker, which dies with it unstarted.
        using Process idle = Process.GetProcessById(pool.Submit(Identify).Result[0]);
        Process.Start("/bin/sh", ["-c", $"kill -s STOP {idle.Id}"]).WaitForExit();
        SpinWait.SpinUntil(() => File.ReadAllText($"/proc/{idle.Id}/stat").Contains(") T", StringComparison.Ordinal));
        Sweep(pool, "first", poisoned: 0, idle.Kill);
        Sweep(pool, "second", poisoned: 148);
        Console.WriteLine($"{pool.WorkerCount} workers; rank {pool.Submit(1).Result[0]} works");
    }

    /// <summary>The root dies while each worker runs one item and has another at hand.</summary>
    public static void LoseRoot(Communicator world)
    {
        int started = 0;
        try
        {
            using WorkerPool<int, int>? pool = world.CreatePool((int item) =>
            {
                started++;
                world.Send(item, to: 0);
                SpinWait.SpinUntil(() => world.FailedRanks.Contains(0));
                return item;
            });
            for (int item = 0; item < 100; item++) _ = pool!.Submit(item);
            for (int worker = 1; worker < world.Size; worker++) world.Receive<int>(from: worker);
            Die();
        }
        catch (RankFailedException error)
        {
            Console.WriteLine($"lost rank {error.Rank} after {started} item");
        }

        try
        {
            world.CreatePool((int item) => item);
        }
        catch (RankFailedException error)
        {
            Console.WriteLine(error.Message);
        }
    }

    /// <summary>Rank 1 has no room for an item, and then as the root none for a result, whole or in pieces.</summary>
    public static void RunOutOfMemory(Communicator world)
    {
        const int TooMuch = 40 << 20;
        if (world.Rank == 1) LimitHeap(32 << 20);
        foreach (int root in (int[])[0, 1])
        {
            using WorkerPool<object, object>? pool = world.CreatePool<object, object>(Work, root);
            if (pool is null) continue;
            object[] items = root == 0 ? [new byte[TooMuch], "fine"] : ["whole", "pieces", "fine"];
            foreach (Task<object> task in Array.ConvertAll(items, item => pool.Submit(item)))
            {
                Task.WaitAny(task);
                Console.WriteLine(task.Exception?.InnerException?.Message ?? task.Result);
            }
        }

        static object Work(object item) => item switch
        {
            "whole" => Words(),
            "pieces" => new object[] { Words(), new byte[1 << 20] },
            _ => item,
        };

        static string[] Words() => [.. Enumerable.Range(0, TooMuch / 1000).Select(_ => new string('w', 1000))];
    }

    private static void LimitHeap(long bytes)
    {
        AppContext.SetData("GCHeapHardLimit", (ulong)bytes);
        GC.RefreshMemoryLimit();
    }

    private static void Sweep(WorkerPool<int, int[]> pool, string name, int poisoned, Action? onSubmitted = null)
    {
        int[] items = [.. Enumerable.Range(0, 300).Select(item => item == poisoned ? Poison : item)];
        Task<int[]>[] tasks = Array.ConvertAll(items, item => pool.Submit(item));
        onSubmitted?.Invoke();
        Task.WhenAll(tasks).ContinueWith(_ => { }, TaskScheduler.Default).Wait();
        int right = items.Zip(tasks).Count(pair => pair.Second.IsCompletedSuccessfully && pair.Second.Result[^1] == pair.First);
        Console.WriteLine($"{name}: {right} right; {tasks[poisoned].Exception?.InnerException?.Message}");
    }

    private static void Die()
    {
        Process.GetCurrentProcess().Kill();
        Thread.Sleep(Timeout.Infinite);
    }
}
