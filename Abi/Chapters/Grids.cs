using Weft.Runtime.Communicators;

namespace Weft.Abi;

/// <summary>Topologies: Cartesian grids. Ranks keep their order, whether or not the program allows another.</summary>
internal static unsafe class Grids
{
    [Export("MPI_Topo_test")]
    public static void GetKind(Comm comm, out int kind) => kind = comm.Topology?.Kind ?? Constants.Undefined;

    [Export("MPI_Dims_create")]
    public static void ChooseSizes(int ranks, int count, int* sizes)
    {
        if (ranks < 0) throw Errors.Negative(ErrorClass.Arg, "the number of ranks", ranks);
        int[] given = IntList.Copy(sizes, count, nameof(sizes));
        int free = given.Count(size => size == 0);
        double taken = ProductOf(given.Where(size => size != 0));
        if (ranks == 0 || given.Any(size => size < 0) || (free == 0 ? ranks != taken : ranks % taken != 0))
        {
            throw new AbiException(ErrorClass.Dims, $"a grid of [{string.Join(", ", given)}] cannot hold exactly {ranks} ranks");
        }

        if (free == 0) return;
        var chosen = new Queue<int>(Balance.Factors((int)(ranks / taken), free));
        for (int i = 0; i < count; i++)
        {
            if (sizes[i] == 0) sizes[i] = chosen.Dequeue();
        }
    }

    [Export("MPI_Cart_create")]
    public static void Create(Comm comm, int count, int* sizes, int* periodic, bool mayReorder, out Comm? made)
    {
        comm.CheckIntra();
        int[] dimensions = SizesOf(sizes, count);
        var grid = new Grid(dimensions, Array.ConvertAll(IntList.Copy(periodic, count, nameof(periodic)), flag => flag != 0));
        bool isOnIt = comm.Rank < RanksOn(dimensions, comm, ErrorClass.Arg);
        made = CommConstructors.Part(comm, isOnIt ? 0 : null, key: 0)?.With(new GridTopology(grid));
    }

    [Export("MPI_Cart_map")]
    public static void Map(Comm comm, int count, int* sizes, int* periodic, out int rank) =>
        rank = comm.Rank < RanksOn(SizesOf(sizes, count), comm, ErrorClass.Dims) ? comm.Rank : Constants.Undefined;

    /// <summary>As on MPICH, only rank 0 gets a communicator when no dimension is kept.</summary>
    [Export("MPI_Cart_sub")]
    public static void Cut(Comm comm, int* keeps, out Comm? made)
    {
        Grid grid = GridTopology.Of(comm);
        int[] kept = IntList.Copy(keeps, grid.Dimensions.Length, nameof(keeps));
        var part = new Grid([.. grid.Dimensions.Where((_, i) => kept[i] != 0)], [.. grid.Periodic.Where((_, i) => kept[i] != 0)]);
        int? corner = grid.RankAt([.. grid.CoordinatesOf(comm.Rank).Select((coordinate, i) => kept[i] != 0 ? 0 : coordinate)]);
        bool isLeftOut = part.Dimensions.Length == 0 && comm.Rank != 0;
        made = CommConstructors.Part(comm, isLeftOut ? null : corner, key: 0)?.With(new GridTopology(part));
    }

    [Export("MPI_Cartdim_get")]
    public static void CountDimensions(Comm comm, out int count) => count = GridTopology.Of(comm).Dimensions.Length;

    [Export("MPI_Cart_get")]
    public static void Describe(Comm comm, int room, int* sizes, int* periodic, int* coordinates)
    {
        Grid grid = GridTopology.Of(comm);
        IntList.WriteAll(grid.Dimensions, sizes, room, nameof(sizes));
        IntList.WriteAll(Array.ConvertAll(grid.Periodic, wraps => wraps ? 1 : 0), periodic, room, nameof(periodic));
        IntList.WriteAll(grid.CoordinatesOf(comm.Rank), coordinates, room, nameof(coordinates));
    }

    [Export("MPI_Cart_rank")]
    public static void GetRank(Comm comm, int* coordinates, out int rank)
    {
        Grid grid = GridTopology.Of(comm);
        rank = grid.RankAt(IntList.At(coordinates, grid.Dimensions.Length, nameof(coordinates)))
            ?? throw new AbiException(ErrorClass.Arg, "a coordinate lies beyond an edge of the grid that does not wrap");
    }

    [Export("MPI_Cart_coords")]
    public static void GetCoordinates(Comm comm, int rank, int room, int* coordinates)
    {
        Grid grid = GridTopology.Of(comm);
        if ((uint)rank >= (uint)comm.Size)
        {
            throw new AbiException(ErrorClass.Rank, $"the grid has no rank {rank}; valid ranks are 0 to {comm.Size - 1}");
        }

        IntList.WriteAll(grid.CoordinatesOf(rank), coordinates, room, nameof(coordinates));
    }

    [Export("MPI_Cart_shift")]
    public static void Shift(Comm comm, int dimension, int distance, out int source, out int destination)
    {
        Grid grid = GridTopology.Of(comm);
        int count = grid.Dimensions.Length;
        if (count == 0) throw new AbiException(ErrorClass.Topology, "the grid has no dimension to shift along");
        if ((uint)dimension >= (uint)count)
        {
            throw new AbiException(ErrorClass.Arg, $"a grid of {count} dimensions has no dimension {dimension}");
        }

        source = grid.Moved(comm.Rank, dimension, -distance) ?? Constants.ProcNull;
        destination = grid.Moved(comm.Rank, dimension, distance) ?? Constants.ProcNull;
    }

    private static int[] SizesOf(int* sizes, int count)
    {
        int[] given = IntList.Copy(sizes, count, nameof(sizes));
        return given.Any(size => size < 0) ? throw new AbiException(ErrorClass.Dims, "a size of the grid is negative") : given;
    }

    private static int RanksOn(int[] sizes, Comm comm, ErrorClass whenTooMany) => ProductOf(sizes) <= comm.Size
        ? (int)ProductOf(sizes)
        : throw new AbiException(whenTooMany, $"a grid of {string.Join(" by ", sizes)} needs more than the communicator's {comm.Size} ranks");

    // A double cannot overflow, and is exact for any number of ranks.
    private static double ProductOf(IEnumerable<int> sizes) => sizes.Aggregate(1.0, (product, size) => product * size);
}
