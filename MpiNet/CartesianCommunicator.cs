namespace MPI;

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
    public static int Map(Intracommunicator oldcomm, int ndims, int[] dims, bool[] periods) =>
        PlaceAmongFirst(oldcomm, SizeOf(dims, ndims));

    /// <summary>Collective. The grid through this rank of the dimensions that are not marked zero.</summary>
    public CartesianCommunicator Subgrid(int[] remain_dims) =>
        new(Grid.Subgrid(Array.ConvertAll(remain_dims, remains => remains != 0)));

    /// <summary>Finds the rank at a position on the grid.</summary>
    public int GetCartesianRank(int[] coords) =>
        Errors.Translating(() => Grid.RankAt(coords.AsSpan(0, Math.Min(coords.Length, Grid.Dimensions.Count))))
        ?? throw new ArgumentException("The place lies beyond an edge of the grid.", nameof(coords));

    /// <summary>Finds the position of a rank on the grid.</summary>
    public int[] GetCartesianCoordinates(int rank) => Errors.Translating(() => Grid.CoordinatesOf(rank));

    /// <summary>
    /// Finds the ranks to receive from and to send to when all data moves along a dimension. Beyond an edge it gives
    /// -1.
    /// </summary>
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

    private protected override Communicator Duplicate() =>
        new CartesianCommunicator(AsWeft().CreateCartesian(Dimensions, Periodic));

    private static int SizeOf(int[] dims, int ndims) => dims[..ndims].Aggregate(1, (product, size) => checked(product * size));
}
