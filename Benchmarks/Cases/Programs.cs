using System.Diagnostics;

namespace Weft.Bench;

/// <summary>The twins of programs.c: workloads shaped like programs, written as a user would write them.</summary>
internal static class Programs
{
    private const int ColdHaloBytes = 1024, Backlog = 256, TimedRoundTrips = 31;

    public static double Touched(Harness harness, int bytes) => Microseconds(harness, bytes, PingPong) / 2;

    public static double AwaitedTouched(Harness harness, int bytes) =>
        Microseconds(harness, bytes, (work, steps) => PingPongAsync(work, steps).Wait()) / 2;

    public static double Halo(Harness harness, int bytes) => Microseconds(harness, bytes, Stencil);

    public static double AwaitedHalo(Harness harness, int bytes) =>
        Microseconds(harness, bytes, (work, steps) => StencilAsync(work, steps).Wait());

    /// <summary>Has no warm-up, so only the first row of a run is cold.</summary>
    public static double ColdHalo(Harness harness, int steps)
    {
        var work = new Workspace(harness.World, ColdHaloBytes);
        double seconds = harness.Batch(count => Stencil(work, count), steps);
        work.Check();
        return 1e6 * seconds / steps;
    }

    public static double Allreduce(Harness harness, int bytes) => Microseconds(harness, bytes, Sum, harness.World.Size);

    public static double StartedAllreduce(Harness harness, int bytes) =>
        Microseconds(harness, bytes, (work, steps) => SumAsync(work, steps).Wait(), harness.World.Size);

    public static double AnySource(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        byte[] data = Harness.Pattern(bytes, world.Rank), buffer = new byte[bytes];
        double seconds = harness.Seconds(steps =>
        {
            for (int step = 0; step < steps; step++)
            {
                if (world.Rank == 0) world.Send<byte>(data, 1, step & 1023);
                world.Receive<byte>(buffer, Communicator.AnySource, Communicator.AnyTag);
                if (world.Rank == 1) world.Send<byte>(data, 0, step & 1023);
            }
        });
        Harness.Check(buffer.SequenceEqual(Harness.Pattern(bytes, 1 - world.Rank)));
        return 1e6 * seconds / 2;
    }

    public static double Unexpected(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        byte[] data = Harness.Pattern(bytes, world.Rank);
        double seconds = harness.Seconds(steps =>
        {
            for (int step = 0; step < steps; step++)
            {
                for (int tag = 0; world.Rank == 0 && tag < Backlog; tag++) world.Send<byte>(data, 1, tag);
                world.Barrier();
                for (int tag = 0; world.Rank == 1 && tag < Backlog; tag++) world.Receive<byte>(data, 0, tag);
                world.Barrier();
            }
        });
        Harness.Check(data.SequenceEqual(Harness.Pattern(bytes, 0)));
        return 1e6 * seconds / Backlog;
    }

    public static double Fence(Harness harness, int bytes)
    {
        var work = new Workspace(harness.World, bytes);
        using Window<double> window = harness.World.AllocateWindow<double>(work.Outgoing.Length);
        window.Fence();
        double seconds = harness.Seconds(steps =>
        {
            for (int step = 0; step < steps; step++)
            {
                work.Produce(step);
                window.Put(work.Outgoing, work.Right, 0);
                window.Fence();
            }
        });
        Harness.Check(window.Local.SequenceEqual(work.Outgoing));
        return 1e6 * seconds;
    }

    public static double Accumulate(Harness harness, int bytes)
    {
        var work = new Workspace(harness.World, bytes);
        using Window<double> window = harness.World.AllocateWindow<double>(work.Outgoing.Length);
        Array.Fill(work.Outgoing, 1);
        long added = 0;
        window.Fence();
        double seconds = harness.Seconds(steps =>
        {
            for (int step = 0; step < steps; step++)
            {
                window.Accumulate(work.Outgoing, work.Right, 0, Op.Sum);
                window.Fence();
            }

            added += steps;
        });
        Harness.Check(!window.Local.ContainsAnyExcept(added));
        return 1e6 * seconds;
    }

    public static double AfterWait(Harness harness, int microseconds)
    {
        byte[] data = Harness.Pattern(sizeof(long), 0), buffer = new byte[sizeof(long)];
        var times = new List<double>(TimedRoundTrips);
        while (times.Count < TimedRoundTrips)
        {
            long start = Stopwatch.GetTimestamp();
            while (harness.World.Rank == 0 && Stopwatch.GetElapsedTime(start).TotalMicroseconds < microseconds) continue;
            start = Stopwatch.GetTimestamp();
            PointToPoint.PingPong(harness.World, data, buffer, 0, 1);
            times.Add(Stopwatch.GetElapsedTime(start).TotalMicroseconds);
        }

        Harness.Check(buffer.SequenceEqual(data));
        return Harness.Median(times);
    }

    private static double Microseconds(Harness harness, int bytes, Action<Workspace, int> program, int summedRanks = 1)
    {
        var work = new Workspace(harness.World, bytes);
        double seconds = harness.Seconds(steps => program(work, steps));
        work.Check(summedRanks);
        return 1e6 * seconds;
    }

    private static void PingPong(Workspace work, int steps)
    {
        Communicator world = work.World;
        for (int turn = 0; turn < 2 * steps; turn++)
        {
            if (turn % 2 == world.Rank)
            {
                work.Produce(turn / 2);
                world.Send<double>(work.Outgoing, work.Right);
            }
            else
            {
                world.Receive<double>(work.Incoming, work.Left);
                work.Consume();
            }
        }
    }

    private static async Task PingPongAsync(Workspace work, int steps)
    {
        Communicator world = work.World;
        for (int turn = 0; turn < 2 * steps; turn++)
        {
            if (turn % 2 == world.Rank)
            {
                work.Produce(turn / 2);
                await world.SendAsync(work.Outgoing, work.Right);
            }
            else
            {
                await world.ReceiveAsync(work.Incoming, work.Left);
                work.Consume();
            }
        }
    }

    private static void Stencil(Workspace work, int steps)
    {
        Communicator world = work.World;
        var requests = new Request[4];
        for (int step = 0; step < steps; step++)
        {
            work.Produce(step);
            requests[0] = world.StartReceive(work.Incoming, work.Left, 0);
            requests[1] = world.StartReceive(work.FromRight, work.Right, 1);
            requests[2] = world.StartSend(work.Outgoing, work.Right, 0);
            requests[3] = world.StartSend(work.Outgoing, work.Left, 1);
            Request.WaitAll(requests);
            work.Consume();
            world.Allreduce(1.0, Op.Sum);
        }
    }

    private static async Task StencilAsync(Workspace work, int steps)
    {
        Communicator world = work.World;
        for (int step = 0; step < steps; step++)
        {
            work.Produce(step);
            ValueTask<Status> fromLeft = world.ReceiveAsync(work.Incoming, work.Left, 0);
            ValueTask<Status> fromRight = world.ReceiveAsync(work.FromRight, work.Right, 1);
            ValueTask toRight = world.SendAsync(work.Outgoing, work.Right, 0);
            ValueTask toLeft = world.SendAsync(work.Outgoing, work.Left, 1);
            await fromLeft;
            await fromRight;
            await toRight;
            await toLeft;
            work.Consume();
            await world.AllreduceAsync(1.0, Op.Sum);
        }
    }

    private static void Sum(Workspace work, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            work.Produce(step);
            work.World.Allreduce<double>(work.Outgoing, work.Incoming, Op.Sum);
            work.Consume();
        }
    }

    private static async Task SumAsync(Workspace work, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            work.Produce(step);
            await work.World.AllreduceAsync<double>(work.Outgoing, work.Incoming, Op.Sum);
            work.Consume();
        }
    }
}
