// The same source for MPI.NET and for Weft.MpiNet. Usage: CASE A...   Prints for each A: CASE A VALUE us
using MPI;

MPI.Environment.Run(world =>
{
    // With its default, MPI.NET clears a huge buffer for every object, and is a thousand times slower.
    world.SplitLargeObjects = false;
    foreach (int count in args[1..].Select(int.Parse))
    {
        double[] array = new double[count / 8], sums = new double[count / 8];
        var particle = new Particle { Name = "muon", Id = 7, Position = [1, 2, 3], Tags = ["charged", "lepton"] };
        double number = 1;
        double seconds = Seconds(world, args[0] switch
        {
            "mpinet-value" => () => PingPong(world, rank => world.Send(number, rank, 0), rank => number = world.Receive<double>(rank, 0)),
            "mpinet-array" => () => PingPong(world, rank => world.Send(array, rank, 0), rank => world.Receive(rank, 0, ref array)),
            "mpinet-object" => () => PingPong(
                world, rank => world.Send(particle, rank, 0), rank => particle = world.Receive<Particle>(rank, 0)),
            "mpinet-allreduce" when count == 8 => () => number = world.Allreduce(number, Operation<double>.Add) / 2,
            _ => () => world.Allreduce(array, Operation<double>.Add, ref sums),
        });
        if (number != 1 || particle.Tags[1] != "lepton")
        {
            throw new InvalidDataException("the data that arrived is not the data that was sent");
        }

        if (world.Rank == 0) Console.WriteLine($"{args[0]} {count} {seconds * (args[0] == "mpinet-allreduce" ? 1e6 : 0.5e6)} us");
    }
});

static void PingPong(Communicator world, Action<int> send, Action<int> receive)
{
    if (world.Rank == 0) send(1);
    receive(1 - world.Rank);
    if (world.Rank == 1) send(0);
}

// The median batch of 20 ms, once the JIT has been quiet for a while.
static double Seconds(Intracommunicator world, Action body)
{
    var batches = new List<double>();
    for ((int repetitions, long compiled, double quiet, double spent) = (1, 0, 0, 0); batches.Count < 3 || batches.Sum() * repetitions < 0.5;)
    {
        world.Barrier();
        double seconds = -MPI.Environment.Time;
        for (int i = 0; i < repetitions; i++) body();
        seconds += MPI.Environment.Time;
        world.Broadcast(ref seconds, 0);
        long compiledNow = world.Allreduce(System.Runtime.JitInfo.GetCompiledMethodCount(), Operation<long>.Add);
        (quiet, spent, compiled) = (compiledNow == compiled ? quiet + seconds : 0, spent + seconds, compiledNow);
        if (batches.Count == 0 && seconds < 0.02) repetitions *= 2;
        else if (batches.Count > 0 || quiet > 0.25 || spent > 6) batches.Add(seconds / repetitions);
    }

    return batches.Order().ElementAt(batches.Count / 2);
}

[Serializable]
internal sealed class Particle
{
    public string Name;
    public int Id;
    public double[] Position;
    public List<string> Tags;
}
