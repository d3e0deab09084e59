namespace MPI;

/// <summary>Ranks that are the nodes of a graph. They keep their order.</summary>
public class GraphCommunicator : TopologicalCommunicator
{
    private readonly int[][] _edges;

    /// <summary>Collective. Arranges the ranks in a graph. Every rank gives the neighbours of every node.</summary>
    public GraphCommunicator(Intracommunicator oldComm, int[][] edges, bool reorder)
        : base(First(oldComm, CountNodes(edges))) => _edges = Copy(edges);

    /// <summary>The neighbours of every node.</summary>
    public int[][] Edges => Copy(_edges);

    /// <inheritdoc cref="TopologicalCommunicator.Neighbors"/>
    public override int[] Neighbors => NeighborsOf(Rank);

    /// <inheritdoc cref="TopologicalCommunicator.NumEdges"/>
    public override int NumEdges => _edges.Sum(ends => ends.Length);

    /// <summary>The rank that this one would have in such a graph.</summary>
    public static int Map(Intracommunicator oldcomm, int[][] edges) => PlaceAmongFirst(oldcomm, edges.Length);

    /// <inheritdoc cref="TopologicalCommunicator.NeighborsOf"/>
    public override int[] NeighborsOf(int rank) => (uint)rank < _edges.Length
        ? [.. _edges[rank]]
        : throw new ArgumentException($"The graph has no rank {rank}.", nameof(rank));

    private protected override Communicator Duplicate() => new GraphCommunicator(this, _edges, reorder: false);

    private static int CountNodes(int[][] edges)
    {
        if (Array.TrueForAll(edges, ends => ends.All(end => (uint)end < edges.Length))) return edges.Length;
        throw new ArgumentException("An edge leaves the graph.", nameof(edges));
    }

    private static int[][] Copy(int[][] edges) => Array.ConvertAll(edges, ends => ends.ToArray());
}
