using MPI;
using static Check;

/// <summary>Every send form and collective, for values and arrays of one type.</summary>
internal sealed class Calls<T>(string type, Func<int, T> make, ReductionOperation<T> op)
{
    private static readonly Intracommunicator World = Communicator.world;
    private static readonly int Rank = World.Rank, Size = World.Size, Next = (Rank + 1) % Size, Before = (Rank + Size - 1) % Size, Root = Size / 2;
    private static readonly int[] All = [.. Enumerable.Range(0, Size)];

    public static void Run(string type, Func<int, T> make, ReductionOperation<T> op)
    {
        var calls = new Calls<T>(type, make, op);
        calls.Messages();
        calls.Collectives();
        calls.Reductions();
        if (Size > 1) calls.AcrossSides();
    }

    private void That(string name, Func<object> call, object expected) => Check.That($"{name} {type}", call, expected);

    private T[] Of(int rank, int count, int first = 0) => [.. Enumerable.Range((10 * rank) + first, count).Select(make)];

    private T One(int rank) => make(10 * rank);

    private T[] Joined(int[] ranks, Func<int, T[]> part) => [.. ranks.SelectMany(part)];

    private T[] Folded(int[] ranks, int count, int first = 0) => ranks.Select(rank => Of(rank, count, first)).Aggregate((left, right) => [.. left.Zip(right, op.Invoke)]);

    private static object Around(Action send, Func<object> receive)
    {
        if (Rank % 2 == 0) send();
        object got = receive();
        if (Rank % 2 == 1) send();
        return got;
    }

    private void Messages()
    {
        if (Size > 1)
        {
            That("Send", () => Around(() => World.Send(One(Rank), Next, 1), () => World.Receive<T>(Before, 1)), One(Before));
            That("Send array", () => Around(() => World.Send(Of(Rank, 3), Next, 2), () => Filled(new T[3], (ref got) => World.Receive(Before, 2, ref got))), Of(Before, 3));
        }

        That("Receive status", () =>
        {
            Request send = World.ImmediateSend(One(Rank), Next, 3);
            int probed = World.Probe(Communicator.anySource, 3).Source;
            World.Receive(Before, Communicator.anyTag, out T value, out CompletedStatus status);
            send.Wait();
            return new object[] { probed, value, status.Source, status.Tag, status.Count() };
        }, new object[] { Before, One(Before), Before, 3, 1 });
        That("SendReceive", () => Filled(default(T), (ref got) => World.SendReceive(One(Rank), Next, 4, Before, 4, out got)), One(Before));
        That("SendReceive array", () => Filled(new T[2], (ref got) => World.SendReceive(Of(Rank, 2), Next, 5, Before, 5, ref got)), Of(Before, 2));
        That("Immediate", () =>
        {
            (T called, T[] array, var list) = (default, new T[2], new RequestList());
            ReceiveRequest value = World.ImmediateReceive<T>(Before, 6);
            foreach (Request request in new[] { value, World.ImmediateReceive(Before, 7, array), World.ImmediateReceive<T>(Before, 8, got => called = got) }) list.Add(request);
            foreach (Request request in new[] { World.ImmediateSend(One(Rank), Next, 6), World.ImmediateSend(Of(Rank, 2), Next, 7), World.ImmediateSend(One(Rank), Next, 8) }) list.Add(request);
            list.WaitAny();
            return new object[] { list.WaitAll().Count, list.Count, value.Wait().Source, value.Test().Tag, value.GetValue(), array, called };
        }, new object[] { 5, 0, Before, 6, One(Before), Of(Before, 2), One(Before) });
        That("Cancel", () =>
        {
            Request spare = World.ImmediateReceive<T>(Before, 99);
            bool isReady = spare.Test() is not null || World.ImmediateProbe(Before, 99) is not null;
            spare.Cancel();
            return (isReady, spare.Wait().Cancelled);
        }, (false, true));
    }

    private void Collectives()
    {
        int[] counts = [.. All.Select(rank => 1 + (rank % 3))], own = [.. All.Select(_ => counts[Rank])];
        T[] AtRoot(T[] values) => Rank == Root ? values : null;
        That("Broadcast", () => Filled(One(Rank), (ref value) => World.Broadcast(ref value, Root)), One(Root));
        That("Broadcast array", () => Filled(Of(Rank, 3), (ref values) => World.Broadcast(ref values, Root)), Of(Root, 3));
        That("Allgather", () => World.Allgather(One(Rank)), All.Select(One));
        That("Allgather array", () => World.Allgather(Of(Rank, 2)), All.Select(rank => Of(rank, 2)));
        That("AllgatherFlattened", () => World.AllgatherFlattened(Of(Rank, 2), 2), Joined(All, rank => Of(rank, 2)));
        That("AllgatherFlattened counts", () => World.AllgatherFlattened(Of(Rank, counts[Rank]), counts), Joined(All, rank => Of(rank, counts[rank])));
        That("Gather", () => World.Gather(One(Rank), Root), AtRoot([.. All.Select(One)]));
        That("GatherFlattened", () => World.GatherFlattened(Of(Rank, 2), Root), AtRoot(Joined(All, rank => Of(rank, 2))));
        That("GatherFlattened counts", () => World.GatherFlattened(Of(Rank, counts[Rank]), counts, Root), AtRoot(Joined(All, rank => Of(rank, counts[rank]))));
        That("Scatter", () => Rank == Root ? World.Scatter(Of(Root, Size)) : World.Scatter<T>(Root), Of(Root, 1, Rank)[0]);
        That("ScatterFromFlattened", () => World.ScatterFromFlattened(AtRoot(Of(Root, 2 * Size)), 2, Root), Of(Root, 2, 2 * Rank));
        That("ScatterFromFlattened counts", () => World.ScatterFromFlattened(AtRoot(Of(Root, counts.Sum())), counts, Root), Of(Root, counts[Rank], counts[..Rank].Sum()));
        That("Alltoall", () => World.Alltoall(Of(Rank, Size)), Joined(All, rank => Of(rank, 1, Rank)));
        That("AlltoallFlattened", () => World.AlltoallFlattened(Of(Rank, 2 * Size), 2), Joined(All, rank => Of(rank, 2, 2 * Rank)));
        That("AlltoallFlattened counts", () => World.AlltoallFlattened(Of(Rank, counts.Sum()), counts, own), Joined(All, rank => Of(rank, counts[Rank], counts[..Rank].Sum())));
    }

    private void Reductions()
    {
        int[] counts = [.. All.Select(rank => 1 + (rank % 2))];
        That("Allreduce", () => World.Allreduce(One(Rank), op), Folded(All, 1)[0]);
        That("Allreduce array", () => World.Allreduce(Of(Rank, 3), op), Folded(All, 3));
        That("Reduce", () => World.Reduce(One(Rank), op, Root), Rank == Root ? Folded(All, 1)[0] : default);
        That("Reduce array", () => World.Reduce(Of(Rank, 3), op, Root), Rank == Root ? Folded(All, 3) : null);
        That("Scan", () => World.Scan(One(Rank), op), Folded(All[..(Rank + 1)], 1)[0]);
        That("Scan array", () => World.Scan(Of(Rank, 2), op), Folded(All[..(Rank + 1)], 2));
        That("ExclusiveScan", () => World.ExclusiveScan(One(Rank), op) is var got && Rank > 0 ? got : null, Rank > 0 ? Folded(All[..Rank], 1)[0] : null);
        That("ExclusiveScan array", () => World.ExclusiveScan(Of(Rank, 2), op) is var got && Rank > 0 ? got : null, Rank > 0 ? Folded(All[..Rank], 2) : null);
        That("ReduceScatter", () => World.ReduceScatter(Of(Rank, counts.Sum()), op, counts), Folded(All, counts[Rank], counts[..Rank].Sum()));
    }

    // The even ranks are one side, and their first is the root.
    private void AcrossSides()
    {
        bool isEven = Rank % 2 == 0;
        int[] others = [.. All.Where(rank => rank % 2 != Rank % 2)], ones = [.. others.Select(_ => 1)];
        int place = Rank / 2, root = !isEven ? 0 : Rank == 0 ? Intercommunicator.Root : Intercommunicator.Null;
        using var side = (Intracommunicator)World.Split(Rank % 2, Rank);
        using var inter = new Intercommunicator(side, 0, World, others[0], 9);
        That("Inter Broadcast", () => Filled(One(Rank), (ref value) => inter.Broadcast(ref value, root)), One(isEven ? Rank : 0));
        That("Inter Broadcast array", () => Filled(Of(Rank, 2), (ref values) => inter.Broadcast(ref values, root)), Of(isEven ? Rank : 0, 2));
        That("Inter Allgather", () => inter.Allgather(One(Rank)), others.Select(One));
        That("Inter AllgatherFlattened", () => Filled<T[]>(null, (ref got) => inter.AllgatherFlattened(Of(Rank, 2), 2, ref got)), Joined(others, rank => Of(rank, 2)));
        That("Inter Allreduce", () => inter.Allreduce(One(Rank), op), Folded(others, 1)[0]);
        That("Inter Allreduce array", () => inter.Allreduce(Of(Rank, 2), op), Folded(others, 2));
        That("Inter Alltoall", () => inter.Alltoall(Of(Rank, others.Length)), Joined(others, rank => Of(rank, 1, place)));
        That("Inter AlltoallFlattened", () => Filled<T[]>(null, (ref got) => inter.AlltoallFlattened(Of(Rank, others.Length), ones, ones, ref got)), Joined(others, rank => Of(rank, 1, place)));
        That("Inter Gather", () => inter.Gather(One(Rank), root) is var got && Rank == 0 ? got : null, Rank == 0 ? others.Select(One) : null);
        That("Inter GatherFlattened", () => Filled<T[]>(null, (ref got) =>
        {
            if (Rank == 0) inter.GatherFlattened(2, ref got);
            else if (isEven) inter.GatherFlattened<T>();
            else inter.GatherFlattened(Of(Rank, 2), 0);
        }), Rank == 0 ? Joined(others, rank => Of(rank, 2)) : null);
        That("Inter Reduce", () => inter.Reduce(One(Rank), op, root) is var got && Rank == 0 ? got : null, Rank == 0 ? Folded(others, 1)[0] : null);
        That("Inter ReduceScatter", () => inter.ReduceScatter(Of(Rank, inter.Size * others.Length), op, [.. Enumerable.Repeat(others.Length, inter.Size)]), Folded(others, others.Length, place * others.Length));
        That("Inter Scatter", () => Filled(One(Rank), (ref got) =>
        {
            if (Rank == 0) inter.Scatter(Of(0, others.Length));
            else if (isEven) inter.Scatter<T>();
            else got = inter.Scatter<T>(0);
        }), isEven ? One(Rank) : Of(0, 1, place)[0]);
        That("Inter ScatterFromFlattened", () => Filled(new T[2], (ref got) => inter.ScatterFromFlattened(Of(0, 2 * others.Length), 2, root, ref got)), isEven ? new T[2] : Of(0, 2, 2 * place));
    }
}
