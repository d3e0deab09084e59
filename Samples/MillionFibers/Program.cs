using System.Diagnostics;
using Weft;

var options = new Options("Each fiber waits for a message of its own, from the rank before. When all wait, all are answered.");
var fibers = options.Number("--fibers", 1_000_000, "Fibers on each rank");
options.Parse(args);

using var mpi = Mpi.Init();
using var ring = mpi.World.Duplicate(CommunicatorHints.NoWildcards);
using var scheduler = new FiberScheduler(workers: 1);
int count = fibers(), next = (ring.Rank + 1) % ring.Size, before = (ring.Rank + ring.Size - 1) % ring.Size;
var clock = Stopwatch.StartNew();

// One worker runs one fiber at a time, so these need no lock.
int waiting = 0, right = 0;
foreach (int tag in Enumerable.Range(0, count))
{
    _ = scheduler.Spawn(async () =>
    {
        waiting++;
        if (await ring.ReceiveAsync<long>(before, tag) == (long)tag * tag) right++;
    });
}

_ = scheduler.Spawn(async () =>
{
    while (waiting < count) await Fiber.YieldAsync();
    await ring.BarrierAsync();
    if (ring.Rank == 0)
    {
        Console.WriteLine($"{count:N0} fibers are waiting on each of {ring.Size} ranks after {clock.Elapsed.TotalSeconds:F2} s");
    }

    for (int tag = 0; tag < count; tag++) await ring.SendAsync((long)tag * tag, next, tag);
});
scheduler.WaitAll();

bool isRight = ring.Allreduce(right == count, Op.And);
long peak = ring.Allreduce(Process.GetCurrentProcess().PeakWorkingSet64, Op.Max);
string verdict = isRight ? "all got their answer" : "WRONG answers";
if (ring.Rank == 0) Console.WriteLine($"{verdict} after {clock.Elapsed.TotalSeconds:F2} s, in {peak >> 20} MiB a rank");
return isRight ? 0 : 1;
