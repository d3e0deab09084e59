using System.Diagnostics;
using Weft;

var options = new Options("The heat equation on a square plate, on a 2-D grid of ranks that trade their edges as views.");
var cells = options.Number("--cells", 512, "Cells along each edge", most: 40_000);
var steps = options.Number("--steps", 5000, "Time steps in all");
var folder = options.Text("--checkpoints", "A folder to save the plate in at each tenth of the run, and to go on from");
var picture = options.Text("--picture", "The .bmp file to draw the plate in [default: heat.bmp]");
var killAt = options.Number("--kill-at", 0, "The step at which a rank kills itself, to try weftrun --keep-going; 0 for never", least: 0);
var victim = options.Number("--kill-rank", 0, "The rank that does so", least: 0);
options.Parse(args);

using var mpi = Mpi.Init();
var clock = Stopwatch.StartNew();
Communicator ranks = mpi.World;
while (true)
{
    int? exitCode = null;
    try
    {
        exitCode = Simulate();
    }
    catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
    {
        // Other survivors may be waiting for this rank, and not for the dead one.
        ranks.Revoke();
    }

    // A late death fails some ranks and not others, so all must agree on whether the work is done.
    if (ranks.Agree(exitCode is not null)) return exitCode!.Value;
    ranks = ranks.Shrink();
    Say($"recovering on {ranks.Size} of {mpi.World.Size} ranks");
}

// Goes on from the latest checkpoint, or from the beginning, on however many ranks there are.
int Simulate()
{
    // The grid only says who has which block. All messages use `ranks`, so that one Revoke ends every wait.
    using CartesianTopology grid = ranks.CreateCartesian([0, 0]);
    if (grid.Dimensions[0] > cells())
    {
        Say($"{cells()} cells along each edge are too few for {grid.Dimensions[0]} by {grid.Dimensions[1]} ranks");
        return 2;
    }

    var plate = new Plate(ranks, grid, cells());
    Checkpoints? checkpoints = folder() is { } path ? new Checkpoints(ranks, path, cells()) : null;
    int step = checkpoints?.Restore(plate, steps()) ?? 0;
    if (step > 0) Say($"going on from step {step}");

    int fatalStep = mpi.World.Rank == victim() ? killAt() : 0;
    for (int last = steps(), tenth = Math.Max(last / 10, 1); step < last;)
    {
        plate.Step();
        if (++step == fatalStep) Process.GetCurrentProcess().Kill();
        if (step % tenth != 0 && step < last) continue;
        checkpoints?.Save(plate, step);
        Say($"step {step} of {steps()}, after {clock.Elapsed.TotalSeconds:F2} s");
    }

    return Report(plate, step) ? 0 : 1;
}

bool Report(Plate plate, int step)
{
    Picture.Draw(ranks, plate, cells(), picture() ?? "heat.bmp");
    (double error, ulong digest) = plate.Check(step);
    (error, digest) = (ranks.Allreduce(error, Op.Max), ranks.Allreduce(digest, Op.Sum));

    // The scheme's error falls with the square of the spacing.
    bool isRight = error < 3.0 / ((cells() + 1.0) * (cells() + 1.0));
    Say($"{(isRight ? "within" : "WRONG: only within")} {error:E1} of the exact solution, with the bits {digest:X16}");

    // Agree counts only the survivors. This fails if rank 0 died before it had printed the result.
    ranks.Barrier();
    return isRight;
}

void Say(string line)
{
    if (ranks.Rank == 0) Console.WriteLine(line);
}
