// Integrates 4 / (1 + x²) from 0 to 1, with the intervals dealt out among the ranks.
using Weft;

const int Intervals = 100_000_000;
using var mpi = Mpi.Init();
var world = mpi.World;

double sum = 0;
for (int i = world.Rank; i < Intervals; i += world.Size)
{
    double x = (i + 0.5) / Intervals;
    sum += 4 / (1 + (x * x));
}

double pi = world.Allreduce(sum / Intervals, Op.Sum);
if (world.Rank == 0) Console.WriteLine($"{world.Size} ranks found pi = {pi:F12}");
return Math.Abs(pi - Math.PI) < 1e-9 ? 0 : 1;
