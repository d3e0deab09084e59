using System.Diagnostics;
using Weft;

var options = new Options("The heat equation on a square plate, on a 2-D grid of ranks that trade their edges as views.");
var cells = options.Number("--cells", 512, "Cells along each edge", most: 40_000);
var steps = options.Number("--steps", 5000, "Time steps in all");
var folder = options.Text("--checkpoints", "A folder to save the plate in at each tenth of the run, and to go on from");
var picture = options.Text("--picture", "The .bmp file to draw the plate in [default: heat.bmp]");
options.Parse(args);

using var mpi = Mpi.Init();
using CartesianTopology grid = mpi.World.CreateCartesian([0, 0]);
Communicator ranks = grid.Communicator;
if (grid.Dimensions[0] > cells())
{
    Say($"{cells()} cells along each edge are too few for {grid.Dimensions[0]} by {grid.Dimensions[1]} ranks");
    return 2;
}

var clock = Stopwatch.StartNew();
var plate = new Plate(grid, cells());
Checkpoints? checkpoints = folder() is { } path ? new Checkpoints(ranks, path, cells()) : null;
int step = checkpoints?.Restore(plate, steps()) ?? 0;
if (step > 0) Say($"going on from step {step}");

for (int last = steps(), tenth = Math.Max(last / 10, 1); step < last;)
{
    plate.Step();
    if (++step % tenth != 0 && step < last) continue;
    checkpoints?.Save(plate, step);
    Say($"step {step} of {steps()}, after {clock.Elapsed.TotalSeconds:F2} s");
}

Picture.Draw(ranks, plate, cells(), picture() ?? "heat.bmp");
(double error, ulong digest) = plate.Check(step);
(error, digest) = (ranks.Allreduce(error, Op.Max), ranks.Allreduce(digest, Op.Sum));

// The scheme's error falls with the square of the spacing.
bool isRight = error < 3.0 / ((cells() + 1.0) * (cells() + 1.0));
Say($"{(isRight ? "within" : "WRONG: only within")} {error:E1} of the exact solution, with the bits {digest:X16}");
return isRight ? 0 : 1;

void Say(string line)
{
    if (ranks.Rank == 0) Console.WriteLine(line);
}
