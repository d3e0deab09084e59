using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

/// <summary>Ranks on a grid. For each dimension in turn, the neighbours are the one below and the one above.</summary>
public sealed class CartesianTopology : Topology
{
    private readonly Grid _grid;

    private CartesianTopology(Communicator communicator, Grid grid)
        : base(communicator, grid.NeighboursOf(communicator.Rank), grid.NeighboursOf(communicator.Rank), isGrid: true) => _grid = grid;

    /// <summary>The number of ranks along each dimension.</summary>
    public IReadOnlyList<int> Dimensions => _grid.Dimensions.AsReadOnly();

    /// <summary>Whether each dimension wraps around.</summary>
    public IReadOnlyList<bool> Periodic => _grid.Periodic.AsReadOnly();

    /// <summary>This rank's place.</summary>
    public IReadOnlyList<int> Coordinates => CoordinatesOf(Communicator.Rank);

    /// <summary>Replaces the zeros by sizes that are as equal as they can be, largest first, so that the product is the number of ranks.</summary>
    public static int[] ChooseDimensions(int ranks, params ReadOnlySpan<int> dimensions) => Grid.Fit(ranks, dimensions.ToArray());

    /// <summary>The place of a rank.</summary>
    public int[] CoordinatesOf(int rank) => (uint)rank < (uint)Communicator.Size
        ? _grid.CoordinatesOf(rank)
        : throw new ArgumentOutOfRangeException(nameof(rank), $"the grid has no rank {rank}; valid ranks are 0 to {Communicator.Size - 1}");

    /// <summary>The rank at a place; null beyond an edge that does not wrap.</summary>
    public int? RankAt(params ReadOnlySpan<int> coordinates) => coordinates.Length == _grid.Dimensions.Length
        ? _grid.RankAt(coordinates)
        : throw new ArgumentException($"needs {_grid.Dimensions.Length} coordinates but got {coordinates.Length}", nameof(coordinates));

    /// <summary>Whom to receive from and to send to when all data moves along a dimension; null beyond an edge.</summary>
    public (int? From, int? To) Shift(int dimension, int distance = 1) => (uint)dimension < (uint)_grid.Dimensions.Length
        ? (_grid.Moved(Communicator.Rank, dimension, -distance), _grid.Moved(Communicator.Rank, dimension, distance))
        : throw new ArgumentOutOfRangeException(nameof(dimension), $"the grid has no dimension {dimension}; valid ones are 0 to {_grid.Dimensions.Length - 1}");

    /// <summary>The ranks on either side along a dimension; <see cref="Communicator.NoRank"/> beyond an edge.</summary>
    public (int Below, int Above) Neighbors(int dimension)
    {
        (int? below, int? above) = Shift(dimension);
        return (below ?? Communicator.NoRank, above ?? Communicator.NoRank);
    }

    /// <summary>Collective. The grid of the kept dimensions through this rank, such as its row.</summary>
    public CartesianTopology Subgrid(params ReadOnlySpan<bool> keep)
    {
        if (keep.Length != _grid.Dimensions.Length) throw new ArgumentException($"needs {_grid.Dimensions.Length} choices but got {keep.Length}", nameof(keep));
        bool[] kept = keep.ToArray();
        int corner = _grid.RankAt([.. Coordinates.Select((coordinate, dimension) => kept[dimension] ? 0 : coordinate)])!.Value;
        return new CartesianTopology(Communicator.Split(corner), new Grid([.. Dimensions.Where((_, dimension) => kept[dimension])], [.. Periodic.Where((_, dimension) => kept[dimension])]));
    }

    internal static CartesianTopology Create(Communicator parent, ReadOnlySpan<int> dimensions, ReadOnlySpan<bool> periodic)
    {
        if (!periodic.IsEmpty && periodic.Length != dimensions.Length) throw new ArgumentException($"needs {dimensions.Length} choices but got {periodic.Length}", nameof(periodic));
        var grid = new Grid(ChooseDimensions(parent.Size, dimensions), periodic.IsEmpty ? new bool[dimensions.Length] : periodic.ToArray());
        Communicator own = parent.Child(Derivation.CopyFor(parent.Core, CollectiveKind.CreateCartesian, isBlocking: true, agreed: grid.Digest));
        return new CartesianTopology(own, grid);
    }
}
