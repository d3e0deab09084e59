using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Messaging.Checks;

namespace Weft.Runtime.Collectives;

/// <summary>A <see cref="CollectiveTag"/> has room for 32 kinds.</summary>
internal enum CollectiveKind : byte
{
    Barrier,
    Broadcast,
    Reduce,
    Allreduce,
    ReduceScatter,
    Scan,
    ExclusiveScan,
    Gather,
    Scatter,
    Allgather,
    Alltoall,
    NeighborAlltoall,
    NeighborAllgather,
    BroadcastObject,
    GatherObjects,
    ScatterObjects,
    AllgatherObjects,
    AlltoallObjects,
    Duplicate,
    Split,
    CreateCartesian,
    CreateIntercommunicator,
    CreateWindow,
    Fence,
    Map,
    OpenFile,
    ReadFile,
    WriteFile,
    SyncFile,
    SaveArray,
    LoadArray,
}

/// <summary>The arguments of a collective, other than its buffers.</summary>
internal readonly struct CollectiveCall
{
    public readonly CollectiveKind Kind;
    public readonly int Root;
    public readonly Reduction Reduction;

    /// <summary>
    /// The varying counts, where the call has them. A rooted call and a reduce-scatter use only <see cref="ResultBlocks"/>.
    /// </summary>
    public readonly Blocks? DataBlocks, ResultBlocks;

    public CollectiveCall(CollectiveKind kind, Blocks? dataBlocks = null, Blocks? resultBlocks = null) =>
        (Kind, DataBlocks, ResultBlocks) = (kind, dataBlocks, resultBlocks);

    public CollectiveCall(CollectiveKind kind, int root, Blocks? blocks = null) => (Kind, Root, ResultBlocks) = (kind, root, blocks);

    public CollectiveCall(CollectiveKind kind, Reduction reduction, int root = 0) => (Kind, Reduction, Root) = (kind, reduction, root);

    public CollectiveCall(CollectiveKind kind, Reduction reduction, Blocks blocks) =>
        (Kind, Reduction, ResultBlocks) = (kind, reduction, blocks);

    /// <summary>The element type; null unless mistakes are checked for.</summary>
    public Label? Label { get; init; }

    /// <summary>Whether an exclusive scan leaves the result of rank 0 alone. Otherwise that gets zeros.</summary>
    public bool SparesFirstRank { get; init; }

    /// <summary>Whether its caller will wait for it through <see cref="Attendance"/>, and not by an <c>await</c>.</summary>
    public bool IsAttended { get; init; }

    public bool HasBlocks => ResultBlocks is not null;

    public void RecycleBlocks()
    {
        DataBlocks?.Recycle();
        ResultBlocks?.Recycle();
    }
}
