using System.Diagnostics;
using Weft;

const double Tolerance = 1e-3;
const int Checked = 100;

var options = new Options("Gravitational potentials by the fast multipole method. Each rank's tree travels round the ring, and fibers traverse the pairs.");
var count = options.Number("--bodies", 20_000, "Bodies on each rank", most: 50_000_000);
var workers = options.Number("--workers", 2, "Workers on each rank");
var kind = options.Choice("--kind", Kind.Async, "What runs a subtree. Parents wait for children, so not RunToCompletion");
options.Parse(args);

using var mpi = Mpi.Init();
var world = mpi.World;
using var tasks = new Tasks(kind(), workers());
var random = new Random(world.Rank);
double Cloud() => random.NextDouble() + random.NextDouble() - 1;
Body NewBody() => new(new Vector(Cloud() + world.Rank, Cloud(), Cloud()), 0.5 + random.NextDouble());
Body[] bodies = [.. Enumerable.Range(0, count()).Select(_ => NewBody())];

var clock = Stopwatch.StartNew();
var own = Tree.Build(bodies);
var traversal = new Traversal(own, tasks);
var visitor = new Tree([.. own.Cells], [.. own.Bodies]);
int next = (world.Rank + 1) % world.Size, before = (world.Rank + world.Size - 1) % world.Size;
for (int step = 1; step <= world.Size; step++)
{
    traversal.Add(visitor);
    world.SendReceive<Cell>(visitor.Cells, next, visitor.Cells, before);
    world.SendReceive<Body>(visitor.Bodies, next, visitor.Bodies, before);
    if (world.Rank == 0) Console.WriteLine($"tree {step} of {world.Size} after {clock.Elapsed.TotalSeconds:F3} s");
}

double[] potentials = traversal.Finish();
var all = new Body[bodies.Length * world.Size];
world.Allgather<Body>(bodies, all);
double Miss(int body) => all.Length == 1 ? 0 : (potentials[body] / Traversal.Direct(bodies[body].Place, all)) - 1;
double meanSquare = Enumerable.Range(0, Checked).Average(_ => Math.Pow(Miss(random.Next(bodies.Length)), 2));
double error = Math.Sqrt(world.Allreduce(meanSquare, Op.Sum) / world.Size);
if (world.Rank == 0)
{
    Console.WriteLine($"{(error < Tolerance ? "within" : "WRONG: outside")} {Tolerance:0E0} of direct summation: "
        + $"the root mean square relative error of {Checked} bodies a rank is {error:0.0E0}");
}
return error < Tolerance ? 0 : 1;
