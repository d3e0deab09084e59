using System.Diagnostics;

namespace Weft.Bench;

/// <summary>A whole job on one host, whose rank 0 is killed in the middle of a loop of allreduces.</summary>
internal static class Outage
{
    /// <summary>Prints the seconds from the kill until the last survivor has finished an allreduce on the shrunk communicator.</summary>
    public static int Run()
    {
        using var mpi = Mpi.Init();
        Communicator world = mpi.World;
        // The clock is the host's, and so the same for all.
        long killedAt = world.Broadcast(Stopwatch.GetTimestamp() + (Stopwatch.Frequency / 2), root: 0);
        try
        {
            while (world.Rank > 0 || Stopwatch.GetTimestamp() < killedAt) world.Allreduce(1, Op.Sum);
            Process.GetCurrentProcess().Kill();
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            world.Revoke();
        }

        using Communicator survivors = world.Shrink();
        Harness.Check(survivors.Allreduce(1, Op.Sum) == world.Size - 1);
        double seconds = survivors.Allreduce(Stopwatch.GetElapsedTime(killedAt).TotalSeconds, Op.Max);
        if (survivors.Rank == 0) Console.WriteLine(FormattableString.Invariant($"{Trial.Recovery} 0 {seconds} s"));
        return 0;
    }
}
