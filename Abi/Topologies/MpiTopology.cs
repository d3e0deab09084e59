using Weft.Runtime.Communicators;

namespace Weft.Abi;

/// <summary>What a rank knows of its communicator's topology. It never changes, so duplicates share it.</summary>
internal abstract record MpiTopology
{
    /// <summary>What <c>MPI_Topo_test</c> says.</summary>
    public abstract int Kind { get; }

    public abstract Neighbourhood NeighboursOn(CommunicatorCore core);
}

internal sealed record GraphTopology(int[] Ends, int[] Edges) : MpiTopology
{
    public override int Kind => 1;

    public static GraphTopology Of(Comm comm) =>
        comm.Topology as GraphTopology ?? throw new AbiException(ErrorClass.Topology, "the communicator has no graph topology");

    public int[] NeighboursOf(int rank) => (uint)rank < (uint)Ends.Length
        ? Edges[(rank == 0 ? 0 : Ends[rank - 1])..Ends[rank]]
        : throw new AbiException(ErrorClass.Rank, $"the graph has no rank {rank}; valid ranks are 0 to {Ends.Length - 1}");

    public override Neighbourhood NeighboursOn(CommunicatorCore core)
    {
        int[] neighbours = NeighboursOf(core.Channel.Rank);
        return new Neighbourhood(core, neighbours, neighbours, isGrid: false);
    }
}

internal sealed record GridTopology(Grid Grid) : MpiTopology
{
    public override int Kind => 2;

    public static Grid Of(Comm comm) =>
        (comm.Topology as GridTopology)?.Grid ?? throw new AbiException(ErrorClass.Topology, "the communicator has no Cartesian topology");

    public override Neighbourhood NeighboursOn(CommunicatorCore core)
    {
        int[] neighbours = Grid.NeighboursOf(core.Channel.Rank);
        return new Neighbourhood(core, neighbours, neighbours, isGrid: true);
    }
}

internal sealed record DistributedTopology(Edge[] Incoming, Edge[] Outgoing, bool IsWeighted) : MpiTopology
{
    public override int Kind => 3;

    public static DistributedTopology Of(Comm comm) =>
        comm.Topology as DistributedTopology ?? throw new AbiException(
            ErrorClass.Topology, "the communicator has no distributed graph topology");

    public int[] Sources => Array.ConvertAll(Incoming, edge => edge.Source);

    public int[] Destinations => Array.ConvertAll(Outgoing, edge => edge.Destination);

    public override Neighbourhood NeighboursOn(CommunicatorCore core) => new(core, Sources, Destinations, isGrid: false);
}
