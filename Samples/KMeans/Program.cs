using System.Diagnostics;
using Weft;

const int Dimensions = 8, Row = Dimensions + 1, InFlight = 512;

var options = new Options("K-means with a fiber for each point. The fibers add to shared sums under locks, and the ranks add those up.");
var total = options.Number("--points", 100_000, "Points over all ranks");
var clusters = options.Number("--clusters", 16, "Clusters", most: 10_000);
var rounds = options.Number("--rounds", 10, "Iterations");
var lockCount = options.Number("--locks", 4, "Locks that the clusters share");
var workers = options.Number("--workers", 2, "Workers on each rank");
var kind = options.Choice("--kind", Kind.Async, "What runs a point");
options.Parse(args);

using var mpi = Mpi.Init();
var world = mpi.World;
using var tasks = new Tasks(kind(), workers());
FiberMutex[] locks = [.. Enumerable.Range(0, lockCount()).Select(_ => new FiberMutex())];
int[][] own = [.. Enumerable.Range(0, total()).Where(index => index % world.Size == world.Rank).Select(Point)];

var clock = Stopwatch.StartNew();
double[][] found = Cluster((centres, sums, round) =>
{
    foreach (int[][] batch in own.Chunk(InFlight))
    {
        tasks.Run(batch.Length, async index =>
        {
            int nearest = Nearest(batch[index], centres);
            await tasks.Lock(locks[nearest % locks.Length]);
            Add(batch[index], nearest, sums);
            locks[nearest % locks.Length].Unlock();
        });
    }

    world.Allreduce<long>(sums, sums, Op.Sum);
    if (world.Rank == 0) Console.WriteLine($"round {round} of {rounds()} after {clock.Elapsed.TotalSeconds:F3} s");
});
if (world.Rank != 0) return 0;

int[][] all = [.. Enumerable.Range(0, total()).Select(Point)];
double[][] expected = Cluster((centres, sums, _) => Array.ForEach(all, point => Add(point, Nearest(point, centres), sums)));
bool isRight = found.Zip(expected).All(pair => pair.First.SequenceEqual(pair.Second));
Console.WriteLine(isRight ? "a sequential run finds the same centres" : "WRONG: a sequential run finds other centres");
return isRight ? 0 : 1;

double[][] Cluster(Action<double[][], long[], int> assign)
{
    double[][] centres = [.. Enumerable.Range(0, clusters()).Select(index => Array.ConvertAll(Point(3 * index), place => (double)place))];
    for (int round = 1; round <= rounds(); round++)
    {
        long[] sums = new long[centres.Length * Row];
        assign(centres, sums, round);
        centres = [.. sums.Chunk(Row).Zip(centres, (row, old) => row[^1] == 0 ? old : MeanOf(row))];
    }

    return centres;
}

// Whole numbers, so that a sum does not depend on its order. They lie in clouds around the corners of a cube.
static int[] Point(int index)
{
    int[] point = new int[Dimensions];
    for (int axis = 0; axis < Dimensions; axis++)
    {
        int corner = 1000 * (((index % 23) >> axis) & 1);
        int scatter = (int)(Mix(((ulong)index * Dimensions) + (ulong)axis) % 900);
        point[axis] = corner + scatter;
    }

    return point;
}

static double[] MeanOf(long[] row) => Array.ConvertAll(row[..^1], sum => (double)sum / row[^1]);

static ulong Mix(ulong bits)
{
    bits *= 0x9E3779B97F4A7C15;
    return ((bits ^ (bits >> 29)) * 0xBF58476D1CE4E5B9) >> 32;
}

static int Nearest(int[] point, double[][] centres)
{
    (int best, double shortest) = (0, double.MaxValue);
    for (int centre = 0; centre < centres.Length; centre++)
    {
        double distance = 0;
        for (int axis = 0; axis < Dimensions; axis++)
        {
            distance += (point[axis] - centres[centre][axis]) * (point[axis] - centres[centre][axis]);
        }

        if (distance < shortest) (best, shortest) = (centre, distance);
    }

    return best;
}

static void Add(int[] point, int cluster, long[] sums)
{
    for (int axis = 0; axis < Dimensions; axis++) sums[(cluster * Row) + axis] += point[axis];
    sums[(cluster * Row) + Dimensions]++;
}
