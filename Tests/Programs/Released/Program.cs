// Released.dll is this file, compiled against commit ba61772 with references to its Weft and Weft.MpiNet projects.
// It must never be compiled again: the test is that the old binary runs on today's packages.
using Weft;

if (args is ["mpinet"])
{
    MPI.Environment.Run(ref args, all =>
    {
        string[] names = all.Allgather($"r{all.Rank}");
        int sum = all.Allreduce(all.Rank, MPI.Operation<int>.Add);
        if (all.Rank == 0) Console.WriteLine($"mpinet {string.Concat(names)} {sum}");
    });
    return;
}

using var mpi = Mpi.Init(new MpiOptions { ThreadModel = ThreadModel.PerVni, Vnis = 2 });
Communicator world = mpi.World;
(int rank, int size) = (world.Rank, world.Size);
(int next, int previous) = ((rank + 1) % size, (rank + size - 1) % size);

int[] large = [.. Enumerable.Repeat(rank, 100_000)], got = new int[large.Length];
Request[] requests = [world.StartReceive(got, Communicator.AnySource, tag: 1), world.StartSend(large, next, tag: 1)];
Request.WaitAll(requests);
Say("started", got[^1]);
world.Send(rank * 1.5, next);
Say("awaited", await world.ReceiveAsync<double>(previous));
world.Send<int>([1, 2, 3], next, tag: 2);
try
{
    world.Receive<int>(new int[2], previous, tag: 2);
}
catch (MessageTruncatedException error)
{
    Say("truncated", error.Status.Count<int>());
}

Say("allreduce", await world.AllreduceAsync(rank, Op.Sum));
Say("scan", world.Allgather(world.Scan(rank + 1, (left, right) => left * right))[^1]);
Say("located", world.Allreduce(new Located<double>(-rank, rank), Op.Min).Location);
Say("objects", string.Concat(world.AllgatherObject(new Note($"n{rank}", [rank])).Select(note => note.Text + note.Numbers[0])));
Say("map", string.Join(',', world.Map([1, 2, 3, 4, 5], (int item) => item * item)));

using (Communicator half = world.Split(rank % 2, -rank)) Say("split", half.Broadcast(rank, root: 0));
using (CartesianTopology grid = world.CreateCartesian([0, 0], [true, false])) Say("grid", grid.RankAt(1, 1));

using (Window<long> window = world.AllocateWindow<long>(1))
{
    using (window.Lock(0, LockKind.Shared)) window.FetchAndOp(rank + 1, 0, 0, Op.Sum);
    window.Fence();
    long[] total = [0];
    window.Get(total, 0, 0);
    window.Fence();
    Say("window", total[0]);
}

using (Communicator plain = world.Duplicate(CommunicatorHints.NoWildcards))
using (var fibers = new FiberScheduler(1))
{
    int sum = 0;
    foreach (int tag in Enumerable.Range(0, 50))
    {
        fibers.Spawn(async () =>
        {
            plain.Send(tag, next, tag);
            int value = await plain.ReceiveAsync<int>(previous, tag);
            sum += value;
        });
    }

    fibers.WaitAll();
    Say("fibers", sum);
}

void Say(string what, object value)
{
    if (rank == 0) Console.WriteLine(FormattableString.Invariant($"{what} {value}"));
}

public sealed record Note(string Text, List<int> Numbers);
