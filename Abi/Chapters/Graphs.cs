namespace Weft.Abi;

/// <summary>Topologies: graphs of which every rank knows all.</summary>
internal static unsafe class Graphs
{
    [Export("MPI_Graph_create")]
    public static void Create(Comm comm, int nodes, int* ends, int* edges, bool mayReorder, out Comm? made)
    {
        comm.CheckIntra();
        GraphTopology graph = GraphOf(comm, nodes, ends, edges);
        made = CommConstructors.Part(comm, comm.Rank < nodes ? 0 : null, key: 0)?.With(graph);
    }

    [Export("MPI_Graph_map")]
    public static void Map(Comm comm, int nodes, int* ends, int* edges, out int rank)
    {
        CheckNodes(comm, nodes);
        if (nodes > 0 && ends is null) throw Errors.NullArgument(nameof(ends));
        rank = comm.Rank < nodes ? comm.Rank : Constants.Undefined;
    }

    [Export("MPI_Graphdims_get")]
    public static void GetSizes(Comm comm, out int nodes, out int edges)
    {
        var graph = GraphTopology.Of(comm);
        (nodes, edges) = (graph.Ends.Length, graph.Edges.Length);
    }

    [Export("MPI_Graph_get")]
    public static void Describe(Comm comm, int roomForEnds, int roomForEdges, int* ends, int* edges)
    {
        var graph = GraphTopology.Of(comm);
        IntList.WriteAll(graph.Ends, ends, roomForEnds, nameof(ends));
        IntList.WriteAll(graph.Edges, edges, roomForEdges, nameof(edges));
    }

    [Export("MPI_Graph_neighbors_count")]
    public static void CountNeighbours(Comm comm, int rank, out int count) => count = GraphTopology.Of(comm).NeighboursOf(rank).Length;

    [Export("MPI_Graph_neighbors")]
    public static void GetNeighbours(Comm comm, int rank, int room, int* neighbours) =>
        IntList.WriteWhatFits(GraphTopology.Of(comm).NeighboursOf(rank), neighbours, room, nameof(neighbours));

    private static GraphTopology GraphOf(Comm comm, int nodes, int* ends, int* edges)
    {
        CheckNodes(comm, nodes);
        int[] index = IntList.Copy(ends, nodes, nameof(ends));
        if (index.Where((end, node) => end < (node == 0 ? 0 : index[node - 1])).Any())
        {
            throw new AbiException(ErrorClass.Arg, "the index counts the edges up to each node, so it can neither be negative nor fall");
        }

        int[] targets = IntList.Copy(edges, index.LastOrDefault(), nameof(edges));
        foreach (int target in targets)
        {
            if ((uint)target >= (uint)nodes)
            {
                throw new AbiException(ErrorClass.Arg, $"an edge leads to node {target}; valid nodes are 0 to {nodes - 1}");
            }
        }

        return new GraphTopology(index, targets);
    }

    private static void CheckNodes(Comm comm, int nodes)
    {
        if ((uint)nodes > (uint)comm.Size)
        {
            throw new AbiException(ErrorClass.Arg, $"a graph on {comm.Size} ranks cannot have {nodes} nodes");
        }
    }
}
