using System.Diagnostics;

namespace Weft.Bench;

/// <summary>The twins of arrays.c: views of grids, prepared requests and checkpoints.</summary>
internal static class Arrays
{
    private const int CubeEdge = 128, QuickMebibytes = 2, RowLength = 8192;

    public static double Column(Harness harness, int rows)
    {
        double[] cells = new double[rows * rows];
        return PingPong(harness, cells, View.Of(cells, rows, rows)[.., 1..2]);
    }

    /// <summary>The face that is thin along that dimension, counted from one.</summary>
    public static double Face(Harness harness, int dimension)
    {
        double[] cells = new double[CubeEdge * CubeEdge * CubeEdge];
        Range[] ranges = [Range.All, Range.All, Range.All];
        ranges[dimension - 1] = 1..2;
        return PingPong(harness, cells, View.Of(cells, CubeEdge, CubeEdge, CubeEdge)[ranges]);
    }

    public static double PreparedHalo(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        var work = new Workspace(world, bytes);
        PreparedRequest[] halos =
        [
            world.PrepareReceive(work.Incoming, work.Left, 0), world.PrepareReceive(work.FromRight, work.Right, 1),
            world.PrepareSend(work.Outgoing, work.Right, 0), world.PrepareSend(work.Outgoing, work.Left, 1),
        ];
        var requests = new Request[halos.Length];
        double seconds = harness.Seconds(steps =>
        {
            for (int step = 0; step < steps; step++)
            {
                work.Produce(step);
                PreparedRequest.StartAll(halos, requests);
                Request.WaitAll(requests);
                work.Consume();
                world.Allreduce(1.0, Op.Sum);
            }
        });
        Array.ForEach(halos, halo => halo.Dispose());
        work.Check();
        return 1e6 * seconds;
    }

    /// <summary>Seconds for one save of a new file, in the temporary folder.</summary>
    public static double Save(Harness harness, int mebibytes) => SaveColumns(harness, mebibytes).Seconds;

    public static double SaveMemory(Harness harness, int mebibytes) => SaveColumns(harness, mebibytes).ExtraBytes / (double)(1 << 20);

    private static (double Seconds, long ExtraBytes) SaveColumns(Harness harness, int mebibytes)
    {
        Communicator world = harness.World;
        int rows = (int)((long)(harness.IsQuick ? QuickMebibytes : mebibytes) * (1 << 20) / sizeof(double) / RowLength);
        (int first, int end) = (RowLength * world.Rank / world.Size, RowLength * (world.Rank + 1) / world.Size);
        double[] block = new double[rows * (end - first)];
        for (int i = 0; i < block.Length; i++) block[i] = (i / (end - first) * (double)RowLength) + first + (i % (end - first));
        string path = world.BroadcastObject(Path.Join(Path.GetTempPath(), $"weftbench-{Guid.NewGuid():N}.npy"), 0);
        View<double> own = View.Of(block, rows, end - first);

        long before = Environment.WorkingSet;
        double seconds = harness.Batch(_ => world.SaveArray(path, own, [rows, RowLength], [0, first]), 1);
        long extra = world.Allreduce(Math.Max(Process.GetCurrentProcess().PeakWorkingSet64 - before, 0), Op.Max);

        double[] lastRow = new double[RowLength];
        world.LoadArray(path, View.Of(lastRow, 1, RowLength), [rows - 1, 0]);
        if (world.Rank == 0) File.Delete(path);
        Harness.Check(lastRow.Index().All(cell => cell.Item == ((rows - 1.0) * RowLength) + cell.Index));
        return (seconds, extra);
    }

    private static double PingPong(Harness harness, double[] cells, View<double> part)
    {
        Communicator world = harness.World;
        for (int i = 0; i < cells.Length; i++) cells[i] = world.Rank == 0 ? i : -1;
        double[] sent = world.BroadcastObject(part.ToArray(), 0);
        double seconds = harness.Seconds(steps =>
        {
            for (int turn = 0; turn < 2 * steps; turn++)
            {
                if (turn % 2 == world.Rank) world.Send(part, 1 - world.Rank);
                else world.Receive(part, 1 - world.Rank);
            }
        });
        Harness.Check(part.ToArray().SequenceEqual(sent));
        return 1e6 * seconds / 2;
    }
}
