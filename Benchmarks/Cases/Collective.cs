namespace Weft.Bench;

/// <summary>Collectives, called back to back.</summary>
internal static class Collective
{
    public static double Barrier(Harness harness, int _) => 1e6 * harness.Seconds(repetitions =>
    {
        for (int i = 0; i < repetitions; i++) harness.World.Barrier();
    });

    public static double Broadcast(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        byte[] data = Harness.Pattern(bytes, world.Rank);
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++) world.Broadcast<byte>(data, i % world.Size);
        });
        Harness.Check(data.SequenceEqual(Harness.Pattern(bytes, 0)));
        return seconds * 1e6;
    }

    public static double Allreduce(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        double[] data = [.. Enumerable.Range(world.Rank, bytes / sizeof(double)).Select(number => (double)number)];
        double[] result = new double[data.Length];
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++) world.Allreduce<double>(data, result, Op.Sum);
        });
        Harness.Check(result.Index().All(entry => entry.Item == world.Size * (entry.Index + ((world.Size - 1) / 2.0))));
        return seconds * 1e6;
    }

    public static double Allgather(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        byte[] data = Harness.Pattern(bytes, world.Rank), result = new byte[bytes * world.Size];
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++) world.Allgather<byte>(data, result);
        });
        Harness.Check(result.SequenceEqual(Enumerable.Range(0, world.Size).SelectMany(rank => Harness.Pattern(bytes, rank))));
        return seconds * 1e6;
    }

    public static double Alltoall(Harness harness, int bytes)
    {
        Communicator world = harness.World;
        byte[] data = Harness.Pattern(bytes * world.Size, world.Rank), result = new byte[data.Length];
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++) world.Alltoall<byte>(data, result);
        });
        IEnumerable<byte> PartFrom(int rank) => Harness.Pattern(data.Length, rank).Skip(world.Rank * bytes).Take(bytes);
        Harness.Check(result.SequenceEqual(Enumerable.Range(0, world.Size).SelectMany(PartFrom)));
        return seconds * 1e6;
    }
}
