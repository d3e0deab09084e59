using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

/// <summary>Ranks that are laid out on a grid. <see cref="Weft.Communicator.CreateCartesian"/> makes one.</summary>
/// <remarks>A rank's neighbours are, for each dimension in turn, the one below it and the one above it.</remarks>
public sealed class CartesianTopology : Topology
{
    private readonly Grid _grid;

    private CartesianTopology(Communicator communicator, Grid grid)
        : base(communicator, grid.NeighboursOf(communicator.Rank), grid.NeighboursOf(communicator.Rank), isGrid: true) => _grid = grid;

    /// <summary>The number of ranks along each dimension.</summary>
    public IReadOnlyList<int> Dimensions => _grid.Dimensions.AsReadOnly();

    /// <summary>Whether each dimension wraps around.</summary>
    public IReadOnlyList<bool> Periodic => _grid.Periodic.AsReadOnly();

    /// <summary>This rank's position on the grid, counted from 0 in each dimension.</summary>
    public IReadOnlyList<int> Coordinates => CoordinatesOf(Communicator.Rank);

    /// <summary>Chooses the shape of a grid for a number of ranks. It is not collective.</summary>
    /// <param name="ranks">The number of ranks that the grid must hold.</param>
    /// <param name="dimensions">The size of each dimension, or zero to have it chosen.</param>
    /// <returns>The sizes. Those that were chosen are as equal as they can be, with the largest first.</returns>
    /// <exception cref="ArgumentException">No such grid holds exactly that many ranks.</exception>
    public static int[] ChooseDimensions(int ranks, params ReadOnlySpan<int> dimensions) => Grid.Fit(ranks, dimensions.ToArray());

    /// <summary>Finds where a rank is on the grid. It is not collective.</summary>
    /// <param name="rank">A rank of the topology's communicator.</param>
    /// <returns>Its position in each dimension.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The grid has no such rank.</exception>
    public int[] CoordinatesOf(int rank) => (uint)rank < (uint)Communicator.Size
        ? _grid.CoordinatesOf(rank)
        : throw new ArgumentOutOfRangeException(nameof(rank), $"the grid has no rank {rank}; valid ranks are 0 to {Communicator.Size - 1}");

    /// <summary>Finds the rank at a position on the grid. It is not collective.</summary>
    /// <param name="coordinates">The position in each dimension. It wraps around in a periodic one.</param>
    /// <returns>The rank, or null beyond an edge that does not wrap.</returns>
    /// <exception cref="ArgumentException">There is not one coordinate for each dimension.</exception>
    public int? RankAt(params ReadOnlySpan<int> coordinates) => coordinates.Length == _grid.Dimensions.Length
        ? _grid.RankAt(coordinates)
        : throw new ArgumentException($"needs {_grid.Dimensions.Length} coordinates but got {coordinates.Length}", nameof(coordinates));

    /// <summary>Finds this rank's partners for a step in which all ranks pass data along one dimension. It is not collective.</summary>
    /// <param name="dimension">The dimension, counted from 0.</param>
    /// <param name="distance">How many places the data moves. It may be negative.</param>
    /// <returns>The rank to receive from and the rank to send to. Each is null beyond an edge that does not wrap.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The grid has no such dimension.</exception>
    public (int? From, int? To) Shift(int dimension, int distance = 1) => (uint)dimension < (uint)_grid.Dimensions.Length
        ? (_grid.Moved(Communicator.Rank, dimension, -distance), _grid.Moved(Communicator.Rank, dimension, distance))
        : throw new ArgumentOutOfRangeException(
            nameof(dimension),
            $"the grid has no dimension {dimension}; valid ones are 0 to {_grid.Dimensions.Length - 1}");

    /// <summary>Finds the ranks on either side of this one along a dimension. It is not collective.</summary>
    /// <param name="dimension">The dimension, counted from 0.</param>
    /// <returns>The two ranks. Beyond an edge it is <see cref="Weft.Communicator.NoRank"/>, which sends and receives accept.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The grid has no such dimension.</exception>
    public (int Below, int Above) Neighbors(int dimension)
    {
        (int? below, int? above) = Shift(dimension);
        return (below ?? Communicator.NoRank, above ?? Communicator.NoRank);
    }

    /// <summary>Collective. Divides the grid into grids of fewer dimensions, such as its rows.</summary>
    /// <param name="keep">Whether the smaller grids have each dimension.</param>
    /// <returns>The smaller grid that this rank lies on.</returns>
    /// <exception cref="ArgumentException">There is not one choice for each dimension.</exception>
    /// <include file="SharedDocs.xml" path="//collective/*"/>
    public CartesianTopology Subgrid(params ReadOnlySpan<bool> keep)
    {
        if (keep.Length != _grid.Dimensions.Length)
        {
            throw new ArgumentException($"needs {_grid.Dimensions.Length} choices but got {keep.Length}", nameof(keep));
        }

        bool[] kept = keep.ToArray();
        int corner = _grid.RankAt([.. Coordinates.Select((coordinate, dimension) => kept[dimension] ? 0 : coordinate)])!.Value;
        int[] dimensions = [.. Dimensions.Where((_, dimension) => kept[dimension])];
        bool[] periodic = [.. Periodic.Where((_, dimension) => kept[dimension])];
        return new CartesianTopology(Communicator.Split(corner), new Grid(dimensions, periodic));
    }

    internal static CartesianTopology Create(Communicator parent, ReadOnlySpan<int> dimensions, ReadOnlySpan<bool> periodic)
    {
        if (!periodic.IsEmpty && periodic.Length != dimensions.Length)
        {
            throw new ArgumentException($"needs {dimensions.Length} choices but got {periodic.Length}", nameof(periodic));
        }

        var grid = new Grid(ChooseDimensions(parent.Size, dimensions), periodic.IsEmpty ? new bool[dimensions.Length] : periodic.ToArray());
        Communicator own =
            parent.Child(Derivation.CopyFor(parent.Core, CollectiveKind.CreateCartesian, isBlocking: true, agreed: grid.Digest));
        return new CartesianTopology(own, grid);
    }
}
