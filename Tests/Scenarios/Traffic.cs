namespace Weft.Tests.Scenarios;

/// <summary>Jobs that communicate and check what they get.</summary>
internal static class Traffic
{
    public static void Check(bool isRight, string what)
    {
        if (!isRight) throw new InvalidDataException(what);
    }

    public static void Announce(Communicator world) => Console.WriteLine($"ready {world.Rank} {Environment.ProcessId}");

    /// <summary>Each rank exchanges with up to 24 others, the nearest of them also a large message.</summary>
    public static void Meet(Communicator world)
    {
        for (int distance = 1; distance < Math.Min(world.Size, 25); distance++)
        {
            int from = (world.Rank + world.Size - distance) % world.Size;
            int[] data = new int[distance == 1 ? 100_000 : 500];
            Array.Fill(data, world.Rank);
            world.SendReceive<int>(data, (world.Rank + distance) % world.Size, data, from);
            Check(!data.AsSpan().ContainsAnyExcept(from), $"wrong data from rank {from}");
        }

        int count = world.Allreduce(1, Op.Sum);
        Check(world.Broadcast(world.Rank, world.Size - 1) == world.Size - 1, "wrong broadcast");
        if (world.Rank == 0) Console.WriteLine($"{count} ranks met");
    }

    /// <summary>Rank 0 has a thousand large messages under way to rank 1 at once.</summary>
    public static void Flood(Communicator world)
    {
        int[][] messages = [.. Enumerable.Range(0, 1000).Select(tag => Enumerable.Repeat(world.Rank == 0 ? tag : -1, 20_000).ToArray())];
        Request[] sends = world.Rank == 0 ? [.. messages.Select((message, tag) => world.StartSend(message, 1, tag))] : [];
        world.Barrier();
        Request.WaitAll(world.Rank == 0 ? sends : [.. messages.Select((message, tag) => world.StartReceive(message, 0, tag))]);
        Check(!messages.Where((message, tag) => message.AsSpan().ContainsAnyExcept(tag)).Any(), "wrong data");
    }

    public static void Mistype(Communicator world)
    {
        if (world.Rank == 0) world.Send<int>([1, 2], 1);
        else world.Receive<double>(0);
    }

    public static void Huge(Communicator world)
    {
        long[] data = GC.AllocateUninitializedArray<long>((1 << 28) + 8);
        if (world.Rank == 1)
        {
            for (int i = 0; i < data.Length; i += 509) data[i] = i;
            data[^1] = -7;
            world.Send<long>(data, 0);
            return;
        }

        Status status = world.Receive<long>(data, 1);
        for (int i = 0; i < data.Length; i += 509) Check(data[i] == i, $"wrong at {i}");
        Check(data[^1] == -7, "wrong at the end");
        Console.WriteLine($"{status.Bytes} bytes intact");
    }

    /// <summary>Passes numbered messages round a ring until rank 0's input ends.</summary>
    public static void Stream(Communicator world)
    {
        Task<string> input = Task.Run(Console.In.ReadToEnd);
        long[] data = new long[30_000];
        for (long number = 0; ; number++)
        {
            Span<long> message = data.AsSpan(0, number % 16 == 0 ? data.Length : 1);
            message.Fill(number);
            world.SendReceive<long>(message, (world.Rank + 1) % world.Size, message, (world.Rank + world.Size - 1) % world.Size);
            Check(!message.ContainsAnyExcept(number), $"message {number} is lost, doubled or out of order");
            if (number == 1) Announce(world);
            if (number % 64 == 63 && world.Broadcast(input.IsCompleted, 0)) break;
        }

        if (world.Rank == 0) Console.WriteLine("stream intact");
    }
}
