using System.Diagnostics;
using Weft;

var options = new Options("Graph500-style breadth-first searches of a Kronecker graph.");
var scale = options.Number("--scale", 15, "The graph has 2^scale vertices, and 16 edges for each", most: 26);
var searches = options.Number("--searches", 8, "Searches, from different roots");
var count = options.Number("--tasks", 4, "Tasks on each rank");
var workers = options.Number("--workers", 1, "Workers that run fibers");
var kind = options.Choice("--kind", Kind.Async, "What runs a task. They suspend, so not RunToCompletion");
options.Parse(args);

using var mpi = Mpi.Init();
var world = mpi.World;
using var tasks = new Tasks(kind(), workers());
var graph = new Graph(world, scale());
var search = new Search(world, graph, tasks, count());

var random = new Random(1);
double secondsPerEdge = 0;
for (int done = 1; done <= searches(); done++)
{
    int root = random.Next(graph.Vertices);
    while (!HasEdges(root)) root = random.Next(graph.Vertices);
    var clock = Stopwatch.StartNew();
    search.Run(root);
    double seconds = world.Allreduce(clock.Elapsed.TotalSeconds, Op.Max);
    (bool isValid, long edges) = Validation.Check(world, graph, root, search.Parents, search.Levels);
    string verdict = isValid ? "valid" : "WRONG";
    if (world.Rank == 0)
    {
        Console.WriteLine($"search {done} of {searches()}: {edges:N0} edges in {seconds * 1000:F1} ms, {verdict}");
    }

    if (!isValid) return 1;
    secondsPerEdge += seconds / edges;
}

if (world.Rank == 0) Console.WriteLine($"harmonic mean: {searches() / secondsPerEdge / 1e6:F2} MTEPS");
return 0;

bool HasEdges(int vertex) =>
    world.Broadcast(graph.Owns(vertex) && graph.NeighboursOf(vertex).Length > 0, graph.OwnerOf(vertex));
