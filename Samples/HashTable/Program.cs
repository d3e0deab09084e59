using System.Diagnostics;
using Weft;

var options = new Options("A distributed hash table in a window. Every rank adds to every key, and then checks the totals.");
var keys = options.Number("--keys", 20_000, "Keys in the table");
var sync = options.Choice("--sync", PassiveSync.Auto, "The lock scheme");
options.Parse(args);

using var mpi = Mpi.Init();
var world = mpi.World;
using var table = new Table(world, keys(), sync());
var clock = Stopwatch.StartNew();

int[] order = [.. Enumerable.Range(1, keys())];
new Random(world.Rank).Shuffle(order);
foreach (int key in order) table.Add(key, (long)key * (world.Rank + 1));
world.Barrier();
long updates = (long)world.Size * keys();
double seconds = clock.Elapsed.TotalSeconds;
if (world.Rank == 0)
{
    Console.WriteLine($"{world.Size} ranks made {updates:N0} updates in {seconds:F2} s, with {table.Sync} locks");
}

long factor = world.Size * (world.Size + 1L) / 2;
bool isRight = order.All(key => table.Find(key) == key * factor) && table.Find(-1) is null;
isRight = world.Allreduce(isRight, Op.And);
isRight &= world.Allreduce(table.CountLocal(), Op.Sum) == keys();
if (world.Rank == 0) Console.WriteLine(isRight ? "every rank finds every total" : "WRONG contents");
return isRight ? 0 : 1;
