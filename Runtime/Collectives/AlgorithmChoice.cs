using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives;

/// <summary>Takes a checked call to its algorithm.</summary>
internal static class AlgorithmChoice
{
    /// <summary>Whether the algorithm copes with these overlapping buffers. Otherwise it gets a copy of the data.</summary>
    public static bool WorksInPlace(CollectiveKind kind, UserBuffer data, UserBuffer result) => kind switch
    {
        CollectiveKind.Broadcast or CollectiveKind.Gather or CollectiveKind.Allgather or CollectiveKind.Scatter => true,
        CollectiveKind.Reduce or CollectiveKind.Allreduce or CollectiveKind.Scan => data.StartsWith(result),
        _ => false,
    };

    public static ValueTask Start(
        in Team team, HostLayout? hosts, in CollectiveCall call, UserBuffer data, UserBuffer result) => call.Kind switch
        {
            CollectiveKind.Barrier or CollectiveKind.Fence => ByHost.Barrier(team, hosts),
            CollectiveKind.Allreduce => ByHost.Allreduce(team, hosts, data, result, call.Reduction),
            CollectiveKind.Broadcast => ByHost.Broadcast(team, hosts, result, call.Root),
            _ => StartRarer(team, hosts, call, data, result),
        };

    // Inlined, the frames of all these algorithms would be cleared for every call.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ValueTask StartRarer(
        in Team team, HostLayout? hosts, in CollectiveCall call, UserBuffer data, UserBuffer result) => call.Kind switch
        {
            CollectiveKind.Reduce => ByHost.Reduce(team, hosts, data, result, call.Reduction, call.Root),
            CollectiveKind.ReduceScatter => Reduces.AndScatter(team, new Parts(data, call.ResultBlocks!), result, call.Reduction),
            CollectiveKind.Scan or CollectiveKind.ExclusiveScan =>
                Scans.Run(team, data, result, call.Reduction, isExclusive: call.Kind == CollectiveKind.ExclusiveScan),
            CollectiveKind.Gather =>
                call.HasBlocks
                    ? Gathers.Direct(team, data, new Parts(result, call.ResultBlocks!), call.Root)
                    : Gathers.Equal(team, data, result, call.Root),
            CollectiveKind.Scatter =>
                call.HasBlocks
                    ? Scatters.Direct(team, new Parts(data, call.ResultBlocks!), result, call.Root)
                    : Scatters.Equal(team, data, result, call.Root),
            CollectiveKind.Allgather when call.ResultBlocks is ({ IsDisplaced: true } or { IsLoose: true }) and var blocks =>
                AllgatherDisplaced(team, hosts, data, result, blocks),
            CollectiveKind.Allgather =>
                ByHost.Allgather(
                    team, hosts, data,
                    call.HasBlocks ? new Parts(result, call.ResultBlocks!) : new Parts(result, team.Size)),
            _ =>
                call.HasBlocks
                    ? Alltoalls.Direct(team, new Parts(data, call.DataBlocks!), new Parts(result, call.ResultBlocks!))
                    : Alltoalls.Equal(team, data, result),
        };

    // The algorithms need the parts side by side, and ranks with different displacements must still take the same
    // algorithm. So the parts are gathered packed, and then put in their places.
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask AllgatherDisplaced(Team team, HostLayout? hosts, UserBuffer data, UserBuffer result, Blocks blocks)
    {
        using var packed = new Scratch(blocks.Total);
        Blocks inOrder = Blocks.Empty();
        for (int rank = 0; rank < team.Size; rank++) inOrder.Add(blocks.LengthOf(rank));
        Parts gathered = new(packed.Buffer, inOrder), placed = new(result, blocks);
        await ByHost.Allgather(team, hosts, data, gathered).ConfigureAwait(false);
        for (int rank = 0; rank < team.Size; rank++) gathered[rank].CopyTo(placed[rank]);
        inOrder.Recycle();
    }
}
