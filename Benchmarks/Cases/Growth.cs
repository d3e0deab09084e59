using System.CommandLine;
using System.Diagnostics;
using System.Globalization;

namespace Weft.Bench;

/// <summary>Times whole jobs at a usual size and at ten times that, to show what grows faster than its input.</summary>
internal static class Growth
{
    /// <summary>The first argument of such a job's ranks.</summary>
    public const string Job = "growth-job";

    private const int Factor = 10, Mebibyte = 1 << 20, CellsInRow = 1024;

    private static readonly Workload[] Workloads =
    [
        new("ranks", 24, Ranks: size => size, (world, _) => Meet(world)),
        new("windows", 500, Ranks: _ => 4, HoldWindows),
        new("pool-items", 200_000, Ranks: _ => 3, RunItems),
        new("array-MiB", 256, Ranks: _ => 2, MoveArray),
    ];

    public static Command Command()
    {
        var names = new Argument<string[]>("workloads") { Description = "Only these" };
        names.AcceptOnlyFromAmong([.. Workloads.Select(workload => workload.Name)]);
        var command = new Command("growth", "Time and memory of whole jobs at a usual size, and at ten times that") { names };
        command.SetAction(parsed =>
        {
            string[] wanted = parsed.GetValue(names) ?? [];
            Console.WriteLine($"{"# Workload",-12}{"Size",10}{"Seconds",10}  Most MiB resident in a rank");
            foreach (Workload workload in Workloads.Where(workload => wanted is [] || wanted.Contains(workload.Name)))
            {
                Measure(workload, workload.UsualSize);
                Measure(workload, Factor * workload.UsualSize);
            }
        });
        return command;
    }

    public static int RunRank(string name, string size)
    {
        using var mpi = Mpi.Init();
        Workloads.Single(workload => workload.Name == name).Run(mpi.World, int.Parse(size, CultureInfo.InvariantCulture));
        using var process = Process.GetCurrentProcess();
        long most = mpi.World.Allreduce(process.PeakWorkingSet64, Op.Max);
        if (mpi.World.Rank == 0) Console.WriteLine(most / Mebibyte);
        return 0;
    }

    private static void Measure(Workload workload, int size)
    {
        var clock = Stopwatch.StartNew();
        string memory = Tools.Capture([.. Tools.Weftrun, "-n", $"{workload.Ranks(size)}", Tools.Weftbench, Job, workload.Name, $"{size}"]);
        Console.WriteLine($"{workload.Name,-12}{size,10}{clock.Elapsed.TotalSeconds,10:F2}  {memory.Trim()}");
    }

    private static void Meet(Communicator world)
    {
        int[] arrived = new int[world.Size];
        world.Alltoall<int>([.. Enumerable.Repeat(world.Rank, world.Size)], arrived);
        Harness.Check(arrived.SequenceEqual(Enumerable.Range(0, world.Size)));
        using Communicator half = world.Split(world.Rank % 2, world.Rank);
        for (int step = 0; step < 10; step++) Harness.Check(half.Allreduce(1, Op.Sum) == half.Size);
    }

    private static void HoldWindows(Communicator world, int count)
    {
        Window<int>[] windows = [.. Enumerable.Range(0, count).Select(_ => world.AllocateWindow<int>(1024))];
        int[] arrived = new int[1];
        foreach ((int index, Window<int> window) in windows.Index())
        {
            window.Fence();
            window.Put([index], (world.Rank + 1) % world.Size, 0);
            window.Fence();
            window.Get(arrived, world.Rank, 0);
            window.Fence();
            Harness.Check(arrived[0] == index);
        }

        foreach (Window<int> window in windows) window.Dispose();
    }

    private static void RunItems(Communicator world, int count)
    {
        using WorkerPool<int, int>? pool = world.CreatePool((int item) => item + 1);
        if (pool is null) return;
        Task<int>[] results = [.. Enumerable.Range(0, count).Select(item => pool.Submit(item))];
        Harness.Check(Task.WhenAll(results).Result.SequenceEqual(Enumerable.Range(1, count)));
    }

    /// <summary>Broadcasts it, sums it, and saves and loads its two halves.</summary>
    private static void MoveArray(Communicator world, int mebibytes)
    {
        int rows = mebibytes * (Mebibyte / sizeof(double) / CellsInRow);
        double[] cells = new double[rows * CellsInRow];
        if (world.Rank == 0) Array.Fill(cells, 1.5);
        world.Broadcast<double>(cells, root: 0);
        world.Allreduce<double>(cells, cells, Op.Sum);

        int first = world.Rank * (rows / 2);
        View<double> half = View.Of(cells, rows, CellsInRow)[first..(first + (rows / 2)), ..];
        string path = Path.Join(Path.GetTempPath(), $"weftbench-{world.Broadcast(Environment.ProcessId, root: 0)}.npy");
        world.SaveArray(path, half, shape: [rows, CellsInRow], start: [first, 0]);
        cells.AsSpan(first * CellsInRow, cells.Length / 2).Clear();
        world.LoadArray(path, half, start: [first, 0]);
        if (world.Rank == 0) File.Delete(path);
        Harness.Check(!cells.AsSpan().ContainsAnyExcept(3.0));
    }

    private sealed record Workload(string Name, int UsualSize, Func<int, int> Ranks, Action<Communicator, int> Run);
}
