using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Starts the collectives among a topology's neighbours.</summary>
internal static class Neighbours
{
    public static ValueTask Allgather(Items data, Items result, Comm comm, bool isBlocking)
    {
        Neighbourhood near = Of(comm);
        var held = new HeldBuffers(HoldForAll(data, near), result.Hold(near.Sources.Length));
        return near.Start(new(CollectiveKind.NeighborAllgather), held, isBlocking);
    }

    public static ValueTask AllgatherPieces(Items data, in Pieces result, Comm comm, bool isBlocking)
    {
        Neighbourhood near = Of(comm);
        var call = new CollectiveCall(CollectiveKind.NeighborAllgather, resultBlocks: result.Hold(near.Sources.Length));
        return near.Start(call, new HeldBuffers(HoldForAll(data, near), default), isBlocking);
    }

    public static ValueTask Alltoall(Items data, Items result, Comm comm, bool isBlocking)
    {
        Neighbourhood near = Of(comm);
        var held = new HeldBuffers(data.Hold(near.Destinations.Length), result.Hold(near.Sources.Length));
        return near.Start(new(CollectiveKind.NeighborAlltoall), held, isBlocking);
    }

    public static ValueTask AlltoallPieces(in Pieces data, in Pieces result, Comm comm, bool isBlocking)
    {
        Neighbourhood near = Of(comm);
        var call = new CollectiveCall(
            CollectiveKind.NeighborAlltoall, data.Hold(near.Destinations.Length), result.Hold(near.Sources.Length));
        return near.Start(call, default, isBlocking);
    }

    private static Neighbourhood Of(Comm comm) =>
        comm.Neighbours ?? throw new AbiException(ErrorClass.Topology, "the communicator has no topology, and so no neighbours");

    /// <summary>A rank that sends to nobody needs no buffer.</summary>
    private static HeldBuffer HoldForAll(Items data, Neighbourhood near) => data.Hold(Math.Min(near.Destinations.Length, 1));
}
