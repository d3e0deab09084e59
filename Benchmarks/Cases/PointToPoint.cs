namespace Weft.Bench;

/// <summary>Two ranks, one thread each.</summary>
internal static class PointToPoint
{
    public const int Window = 64;
    private const int LargestWithOwnBuffers = 4096;

    public static double Latency(Harness harness, int bytes) =>
        Exchanging(harness, bytes, (data, buffer, repetitions) => PingPong(harness.World, data, buffer, 0, repetitions)) / 2 * 1e6;

    public static double AwaitedLatency(Harness harness, int bytes) =>
        Exchanging(
            harness,
            bytes,
            (data, buffer, repetitions) => PingPongAsync(harness.World, data, buffer, 0, repetitions).AsTask().Wait()) / 2 * 1e6;

    public static double Bandwidth(Harness harness, int bytes) => (double)bytes * Window / Streaming(harness, bytes) / 1e6;

    public static double Rate(Harness harness, int bytes) => Window / Streaming(harness, bytes) / 1e6;

    public static double BidirectionalBandwidth(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        int stride = StrideOf(bytes), other = 1 - world.Rank;
        var requests = new Request[2 * Window];
        return 2.0 * bytes * Window / 1e6 / Exchanging(harness, Math.Max(bytes, stride * Window), (data, buffer, repetitions) =>
        {
            for (int i = 0; i < repetitions; i++)
            {
                for (int j = 0; j < Window; j++) requests[j] = world.StartReceive(buffer.AsMemory(j * stride, bytes), other);
                for (int j = 0; j < Window; j++) requests[Window + j] = world.StartSend(data.AsMemory(j * stride, bytes), other);
                Request.WaitAll(requests);
            }
        });
    }

    public static double Match(Harness harness, int posted)
    {
        Communicator world = harness.World;
        var requests = new Request[posted];
        long[] received = new long[posted];
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++)
            {
                for (int tag = 0; world.Rank == 1 && tag < posted; tag++)
                {
                    requests[tag] = world.StartReceive(received.AsMemory(tag, 1), 0, tag);
                }

                world.Barrier();
                for (int tag = posted - 1; world.Rank == 0 && tag >= 0; tag--) world.Send((long)tag, 1, tag);
                if (world.Rank == 1) Request.WaitAll(requests);
            }
        });
        Harness.Check(world.Rank == 0 || received.Index().All(entry => entry.Item == entry.Index));
        return seconds / posted * 1e6;
    }

    public static void PingPong(Communicator world, ReadOnlySpan<byte> data, Span<byte> buffer, int tag, int repetitions)
    {
        for (int i = 0, rank = world.Rank; i < repetitions; i++)
        {
            if (rank == 0) world.Send(data, 1, tag);
            world.Receive(buffer, 1 - rank, tag);
            if (rank == 1) world.Send(data, 0, tag);
        }
    }

    public static async ValueTask PingPongAsync(Communicator world, byte[] data, byte[] buffer, int tag, int repetitions)
    {
        for (int i = 0, rank = world.Rank; i < repetitions; i++)
        {
            if (rank == 0) await world.SendAsync(data, 1, tag);
            await world.ReceiveAsync(buffer, 1 - rank, tag);
            if (rank == 1) await world.SendAsync(data, 0, tag);
        }
    }

    /// <summary>Rank 0 starts a window of sends, and rank 1 answers when it has them all.</summary>
    public static void SendWindow(Communicator world, Request[] requests, byte[] memory, int bytes, int tag)
    {
        int stride = StrideOf(bytes);
        if (world.Rank == 0)
        {
            for (int j = 0; j < requests.Length; j++)
            {
                requests[j] = world.StartSend(new ReadOnlyMemory<byte>(memory, j * stride, bytes), 1, tag);
            }

            Request.WaitAll(requests);
            world.Receive(Span<byte>.Empty, 1, tag);
        }
        else
        {
            for (int j = 0; j < requests.Length; j++) requests[j] = world.StartReceive(memory.AsMemory(j * stride, bytes), 0, tag);
            Request.WaitAll(requests);
            world.Send(ReadOnlySpan<byte>.Empty, 0, tag);
        }
    }

    public static int BytesOfWindow(int bytes) => Math.Max(bytes, StrideOf(bytes) * Window);

    private static int StrideOf(int bytes) => bytes <= LargestWithOwnBuffers ? bytes : 0;

    private static double Streaming(Harness harness, int bytes)
    {
        var requests = new Request[Window];
        byte[] memory = Harness.Pattern(BytesOfWindow(bytes), harness.World.Rank);
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++) SendWindow(harness.World, requests, memory, bytes, 0);
        });
        Harness.Check(memory.SequenceEqual(Harness.Pattern(memory.Length, 0)));
        return seconds;
    }

    private static double Exchanging(Harness harness, int bytes, Action<byte[], byte[], int> body)
    {
        byte[] data = Harness.Pattern(bytes, harness.World.Rank), buffer = new byte[bytes];
        double seconds = harness.Seconds(repetitions => body(data, buffer, repetitions));
        Harness.Check(buffer.SequenceEqual(Harness.Pattern(bytes, 1 - harness.World.Rank)));
        return seconds;
    }
}
