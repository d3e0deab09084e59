// Every rank greets, and together they count themselves.
using Weft;

using var mpi = Mpi.Init();
var world = mpi.World;
Console.WriteLine($"Hello from rank {world.Rank} of {world.Size} on {Environment.MachineName}");
return world.Allreduce(1, Op.Sum) == world.Size ? 0 : 1;
