using System.Diagnostics;
using Weft;

var options = new Options("A discrete-ordinates transport sweep through a cube, as a wavefront on a 2-D grid of ranks.");
var cells = options.Number("--cells", 32, "Cells along each edge", most: 1024);
var groups = options.Number("--groups", 4, "Energy groups, each on a thread", most: 256);
options.Parse(args);

using var mpi = Mpi.Init();
bool prints = mpi.World.Rank == 0;
var clock = Stopwatch.StartNew();
(double error, ulong digest) = Solve(mpi.World, prints);
if (prints)
{
    Console.WriteLine($"solved in {clock.Elapsed.TotalSeconds:F3} s; the largest error against the manufactured solution is {error:E1}");
}

bool isSame = mpi.World.Broadcast(prints && Solve(mpi.Self, showsProgress: false).Digest == digest, root: 0);
if (prints) Console.WriteLine(isSame ? $"one rank gets the same bits, {digest:X16}" : "WRONG: one rank gets another result");
return isSame && error < 1e-8 ? 0 : 1;

(double Error, ulong Digest) Solve(Communicator ranks, bool showsProgress)
{
    using CartesianTopology grid = ranks.CreateCartesian([0, 0]);
    EnergyGroup[] all = [.. Enumerable.Range(0, groups()).Select(group => new EnergyGroup(grid, cells(), group))];
    double change = 1;
    for (int iteration = 1; change > 1e-9 && iteration <= 100; iteration++)
    {
        Task<double>[] sweeps = Array.ConvertAll(all, IterateOnOwnThread);
        change = ranks.Allreduce(sweeps.Max(sweep => sweep.Result), Op.Max);
        if (showsProgress && iteration % 5 == 0) Console.WriteLine($"iteration {iteration}: the flux changed by {change:E1}");
    }

    double worst = ranks.Allreduce(all.Max(group => group.Error), Op.Max);
    ulong bits = ranks.Allreduce(all.Aggregate(0UL, (sum, group) => sum + group.Digest), Op.Sum);
    return (worst, bits);
}

static Task<double> IterateOnOwnThread(EnergyGroup group) =>
    Task.Factory.StartNew(group.Iterate, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
