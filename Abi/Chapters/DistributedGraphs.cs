using System.Runtime.InteropServices;
using Weft.Runtime.Communicators;

namespace Weft.Abi;

/// <summary>Topologies: graphs of which each rank knows its own edges.</summary>
internal static unsafe partial class DistributedGraphs
{
    [Export("MPI_Dist_graph_create_adjacent")]
    public static void CreateAdjacent(
        Comm comm, int inDegree, int* sources, int* inWeights, int outDegree, int* destinations, int* outWeights, Info? info, bool mayReorder, out Comm made)
    {
        comm.CheckIntra();
        bool isWeighted = AreWeights(inWeights) || AreWeights(outWeights);
        int[] from = RanksOf(comm, sources, inDegree, nameof(sources), allowsNone: true);
        int[] to = RanksOf(comm, destinations, outDegree, nameof(destinations), allowsNone: true);
        Edge[] incoming = [.. from.Zip(WeightsOf(inWeights, inDegree), (source, weight) => new Edge(source, comm.Rank, weight))];
        Edge[] outgoing = [.. to.Zip(WeightsOf(outWeights, outDegree), (destination, weight) => new Edge(comm.Rank, destination, weight))];
        made = CopyWith(comm, new DistributedTopology(incoming, outgoing, isWeighted));
    }

    [Export("MPI_Dist_graph_create")]
    public static void Create(
        Comm comm, int count, int* sources, int* degrees, int* destinations, int* weights, Info? info, bool mayReorder,
        out Comm made)
    {
        comm.CheckIntra();
        int[] nodes = RanksOf(comm, sources, count, nameof(sources)), fans = IntList.Copy(degrees, count, nameof(degrees));
        int[] from = [.. nodes.SelectMany((node, i) => Enumerable.Repeat(node, IntList.Checked(fans[i], "a node's destinations")))];
        int[] to = RanksOf(comm, destinations, from.Length, nameof(destinations));
        Edge[] own = Edge.Deliver(comm.Core, [.. WeightsOf(weights, from.Length).Select((weight, i) => new Edge(from[i], to[i], weight))]);
        Edge[] incoming = Array.FindAll(own, edge => edge.Destination == comm.Rank);
        Edge[] outgoing = Array.FindAll(own, edge => edge.Source == comm.Rank);
        made = CopyWith(comm, new DistributedTopology(incoming, outgoing, AreWeights(weights)));
    }

    [Export("MPI_Dist_graph_neighbors_count")]
    public static void CountNeighbours(Comm comm, out int inDegree, out int outDegree, out bool isWeighted)
    {
        var graph = DistributedTopology.Of(comm);
        (inDegree, outDegree, isWeighted) = (graph.Incoming.Length, graph.Outgoing.Length, graph.IsWeighted);
    }

    [Export("MPI_Dist_graph_neighbors")]
    public static void GetNeighbours(Comm comm, int inRoom, int* sources, int* inWeights, int outRoom, int* destinations, int* outWeights)
    {
        var graph = DistributedTopology.Of(comm);
        IntList.WriteWhatFits(graph.Sources, sources, inRoom, nameof(sources));
        IntList.WriteWhatFits(graph.Destinations, destinations, outRoom, nameof(destinations));
        if (!graph.IsWeighted) return;
        WriteWeights(graph.Incoming, inWeights, inRoom);
        WriteWeights(graph.Outgoing, outWeights, outRoom);
    }

    private static Comm CopyWith(Comm comm, DistributedTopology graph) => CommConstructors.Part(comm, color: 0, key: 0)!.With(graph);

    private static void WriteWeights(Edge[] edges, int* weights, int room)
    {
        if (AreWeights(weights)) IntList.WriteWhatFits(Array.ConvertAll(edges, edge => edge.Weight), weights, room, nameof(weights));
    }

    private static int[] RanksOf(Comm comm, int* ranks, int count, string argument, bool allowsNone = false)
    {
        int[] given = IntList.Copy(ranks, count, argument);
        foreach (int rank in given)
        {
            if ((uint)rank < (uint)comm.Size || (allowsNone && rank == Constants.ProcNull)) continue;
            throw new AbiException(ErrorClass.Rank, $"the {argument} have rank {rank}; valid ranks are 0 to {comm.Size - 1}");
        }

        return given;
    }

    private static int[] WeightsOf(int* weights, int count) =>
        AreWeights(weights) ? IntList.Copy(weights, count, nameof(weights)) : new int[count];

    private static bool AreWeights(int* weights) => NamesNoWeights(weights) == 0;

    [LibraryImport("weft-native", EntryPoint = "weft_names_no_weights")]
    private static partial int NamesNoWeights(int* weights);
}
