using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>Collectives that combine.</summary>
internal static unsafe class Reductions
{
    [Export("MPI_Reduce", HasLargeTwin = true)]
    public static void Reduce(void* data, void* result, Count count, int type, int op, int root, Comm comm) =>
        Blocking.Finish(Combining.ToRoot(data, result, count, type, op, root, comm, isBlocking: true));

    [Export("MPI_Ireduce", HasLargeTwin = true)]
    public static void StartReduce(void* data, void* result, Count count, int type, int op, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.ToRoot(data, result, count, type, op, root, comm, isBlocking: false), comm);

    [Export("MPI_Allreduce", HasLargeTwin = true)]
    public static void Allreduce(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm)
    {
        if (!Combining.TryToAllInSlots(data, result, count, type, op, comm))
        {
            Blocking.Finish(Combining.ToAll(data, result, count, type, op, comm, isBlocking: true));
        }
    }

    [Export("MPI_Iallreduce", HasLargeTwin = true)]
    public static void StartAllreduce(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.ToAll(data, result, count, type, op, comm, isBlocking: false), comm);

    [Export("MPI_Scan", HasLargeTwin = true)]
    public static void Scan(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm) =>
        Blocking.Finish(Combining.Scan(data, result, count, type, op, comm, isBlocking: true));

    [Export("MPI_Iscan", HasLargeTwin = true)]
    public static void StartScan(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.Scan(data, result, count, type, op, comm, isBlocking: false), comm);

    [Export("MPI_Exscan", HasLargeTwin = true)]
    public static void ExclusiveScan(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm) =>
        Blocking.Finish(Combining.ExclusiveScan(data, result, count, type, op, comm, isBlocking: true));

    [Export("MPI_Iexscan", HasLargeTwin = true)]
    public static void StartExclusiveScan(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.ExclusiveScan(data, result, count, type, op, comm, isBlocking: false), comm);

    [Export("MPI_Reduce_scatter_block", HasLargeTwin = true)]
    public static void ScatterEqual(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm) =>
        Blocking.Finish(Combining.ScatterEqual(data, result, count, type, op, comm, isBlocking: true));

    [Export("MPI_Ireduce_scatter_block", HasLargeTwin = true)]
    public static void StartScatterEqual(void* data, void* result, Count count, Datatype type, MpiOp op, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.ScatterEqual(data, result, count, type, op, comm, isBlocking: false), comm);

    [Export("MPI_Reduce_scatter", HasLargeTwin = true)]
    public static void Scatter(void* data, void* result, Numbers counts, Datatype type, MpiOp op, Comm comm) =>
        Blocking.Finish(Combining.Scatter(data, result, counts, type, op, comm, isBlocking: true));

    [Export("MPI_Ireduce_scatter", HasLargeTwin = true)]
    public static void StartScatter(void* data, void* result, Numbers counts, Datatype type, MpiOp op, Comm comm, out int request) =>
        request = CollectiveRequest.For(Combining.Scatter(data, result, counts, type, op, comm, isBlocking: false), comm);
}
