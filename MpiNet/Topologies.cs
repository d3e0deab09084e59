namespace MPI;

/// <summary>A communicator whose ranks have neighbours.</summary>
public abstract class TopologicalCommunicator : Intracommunicator
{
    /// <summary>For derived classes that have no ranks.</summary>
    protected TopologicalCommunicator()
        : base(null)
    {
    }

    private protected TopologicalCommunicator(Weft.Communicator? weft)
        : base(weft)
    {
    }

    /// <summary>This rank's neighbours.</summary>
    public abstract int[] Neighbors { get; }

    /// <summary>The number of edges.</summary>
    public abstract int NumEdges { get; }

    /// <summary>Lists the neighbours of a rank.</summary>
    public abstract int[] NeighborsOf(int rank);

    /// <summary>Collective. The first ranks; null on the rest.</summary>
    private protected static Weft.Communicator? First(Intracommunicator parent, int ranks) => parent.AsWeft().Create(parent.AsWeft().Group.Include([.. Enumerable.Range(0, Checked(parent, ranks))]));

    private protected static int PlaceAmongFirst(Intracommunicator parent, int ranks) => parent.Rank < Checked(parent, ranks) ? parent.Rank : Group.NoProcess;

    private static int Checked(Intracommunicator parent, int ranks) => ranks >= 0 && ranks <= parent.Size ? ranks : throw new ArgumentException($"a topology of {ranks} ranks does not fit a communicator of {parent.Size}");
}

/// <summary>Ranks on a grid, the last dimension fastest. They keep their order.</summary>
public class CartesianCommunicator : TopologicalCommunicator
{
    private readonly Weft.CartesianTopology? _grid;

    /// <summary>Collective. Lays the ranks out on a grid. Those beyond it get a communicator that they cannot use.</summary>
    public CartesianCommunicator(Intracommunicator oldComm, int ndims, int[] dims, bool[] periods, bool reorder)
        : this(First(oldComm, SizeOf(dims, ndims))?.CreateCartesian(dims.AsSpan(0, ndims), periods.AsSpan(0, ndims)))
    {
        if (_grid is null) Errors.Frown("a CartesianCommunicator was made on a rank beyond its grid");
    }

    private CartesianCommunicator(Weft.CartesianTopology? grid)
        : base(grid?.Communicator) => _grid = grid;

    /// <summary>The number of ranks along each dimension.</summary>
    public int[] Dimensions => [.. Grid.Dimensions];

    /// <summary>Whether each dimension wraps around.</summary>
    public bool[] Periodic => [.. Grid.Periodic];

    /// <summary>This rank's position on the grid.</summary>
    public int[] Coordinates => [.. Grid.Coordinates];

    /// <inheritdoc cref="TopologicalCommunicator.Neighbors"/>
    public override int[] Neighbors => NeighborsOf(Rank);

    /// <inheritdoc cref="TopologicalCommunicator.NumEdges"/>
    public override int NumEdges => Dimensions.Zip(Periodic, (size, wraps) => Size / size * (wraps ? size : size - 1)).Sum();

    private Weft.CartesianTopology Grid => _grid ?? throw new InvalidOperationException("This rank is not part of the grid.");

    /// <summary>Replaces the zeros by sizes that are as equal as they can be.</summary>
    public static void ComputeDimensions(int nnodes, int ndims, ref int[] dims)
    {
        int[] given = AtLeast(ref dims, ndims);
        Errors.Translating(() => Weft.CartesianTopology.ChooseDimensions(nnodes, given.AsSpan(0, ndims))).CopyTo(dims, 0);
    }

    /// <summary>The rank that this one would have on such a grid.</summary>
    public static int Map(Intracommunicator oldcomm, int ndims, int[] dims, bool[] periods) => PlaceAmongFirst(oldcomm, SizeOf(dims, ndims));

    /// <summary>Collective. The grid through this rank of the dimensions that are not marked zero.</summary>
    public CartesianCommunicator Subgrid(int[] remain_dims) => new(Grid.Subgrid(Array.ConvertAll(remain_dims, remains => remains != 0)));

    /// <summary>Finds the rank at a position on the grid.</summary>
    public int GetCartesianRank(int[] coords) => Errors.Translating(() => Grid.RankAt(coords.AsSpan(0, Math.Min(coords.Length, Grid.Dimensions.Count))))
        ?? throw new ArgumentException("The place lies beyond an edge of the grid.", nameof(coords));

    /// <summary>Finds the position of a rank on the grid.</summary>
    public int[] GetCartesianCoordinates(int rank) => Errors.Translating(() => Grid.CoordinatesOf(rank));

    /// <summary>Finds the ranks to receive from and to send to when all data moves along a dimension. Beyond an edge it gives -1.</summary>
    public void Shift(int direction, int disp, out int rank_source, out int rank_dest)
    {
        (int? from, int? to) = Errors.Translating(() => Grid.Shift(direction, disp));
        (rank_source, rank_dest) = (from ?? Intercommunicator.Null, to ?? Intercommunicator.Null);
    }

    /// <inheritdoc cref="TopologicalCommunicator.NeighborsOf"/>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1725", Justification = "MPI.NET's name for the parameter.")]
    public override int[] NeighborsOf(int Rank)
    {
        int[] place = GetCartesianCoordinates(Rank), sizes = Dimensions;
        // In a ring of one or two, the way round leads to no further neighbour.
        return
        [
            .. from dimension in Enumerable.Range(0, place.Length)
               from next in (int[])[place[dimension] - 1, place[dimension] + 1]
               where (uint)next < sizes[dimension] || (Grid.Periodic[dimension] && sizes[dimension] > 2)
               select GetCartesianRank([.. place[..dimension], next, .. place[(dimension + 1)..]]),
        ];
    }

    private protected override Communicator Duplicate() => new CartesianCommunicator(AsWeft().CreateCartesian(Dimensions, Periodic));

    private static int SizeOf(int[] dims, int ndims) => dims[..ndims].Aggregate(1, (product, size) => checked(product * size));
}

/// <summary>Ranks that are the nodes of a graph. They keep their order.</summary>
public class GraphCommunicator : TopologicalCommunicator
{
    private readonly int[][] _edges;

    /// <summary>Collective. Arranges the ranks in a graph. Every rank gives the neighbours of every node.</summary>
    public GraphCommunicator(Intracommunicator oldComm, int[][] edges, bool reorder)
        : base(First(oldComm, Array.TrueForAll(edges, ends => ends.All(end => (uint)end < edges.Length)) ? edges.Length : throw new ArgumentException("An edge leaves the graph.", nameof(edges)))) => _edges = Copy(edges);

    /// <summary>The neighbours of every node.</summary>
    public int[][] Edges => Copy(_edges);

    /// <inheritdoc cref="TopologicalCommunicator.Neighbors"/>
    public override int[] Neighbors => NeighborsOf(Rank);

    /// <inheritdoc cref="TopologicalCommunicator.NumEdges"/>
    public override int NumEdges => _edges.Sum(ends => ends.Length);

    /// <summary>The rank that this one would have in such a graph.</summary>
    public static int Map(Intracommunicator oldcomm, int[][] edges) => PlaceAmongFirst(oldcomm, edges.Length);

    /// <inheritdoc cref="TopologicalCommunicator.NeighborsOf"/>
    public override int[] NeighborsOf(int rank) => (uint)rank < _edges.Length ? [.. _edges[rank]] : throw new ArgumentException($"The graph has no rank {rank}.", nameof(rank));

    private protected override Communicator Duplicate() => new GraphCommunicator(this, _edges, reorder: false);

    private static int[][] Copy(int[][] edges) => Array.ConvertAll(edges, ends => ends.ToArray());
}
