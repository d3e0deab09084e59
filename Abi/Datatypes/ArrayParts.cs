namespace Weft.Abi;

/// <summary>
/// The maps of a box in an array, and of one rank's share of a distributed array. Each has the extent of the whole
/// array.
/// </summary>
internal static class ArrayParts
{
    private const int OrderOfC = 56, OrderOfFortran = 57;
    private const int InBlocks = 121, Cyclic = 122, Undistributed = 123, DefaultBlock = -49767;

    public static void CheckRank(int rank)
    {
        if (rank < 1) throw new AbiException(ErrorClass.Arg, $"an array cannot have {rank} dimensions");
    }

    public static TypeMap Box(long[] sizes, long[] subsizes, long[] starts, long order, TypeMap map)
    {
        foreach (int dimension in FastestFirst(sizes.Length, order))
        {
            (long size, long length, long start) = (sizes[dimension], subsizes[dimension], starts[dimension]);
            if (length < 0 || start < 0 || length > size - start)
            {
                throw Refusal($"{length} elements from {start} on do not fit dimension {dimension}, which has {size}");
            }

            map = map.Times(length).Moved(start * map.Extent).Resized(0, checked(size * map.Extent));
        }

        return map;
    }

    /// <summary>The last dimension of the grid runs fastest, whatever the array's order.</summary>
    public static int[] PlaceOf(long rank, long ranks, long[] grid)
    {
        if (grid.Any(length => length < 1) || grid.Aggregate(1.0, (product, length) => product * length) != ranks)
        {
            throw Refusal($"a grid of {string.Join(" by ", grid)} does not have {ranks} ranks");
        }

        if (rank < 0 || rank >= ranks) throw new AbiException(ErrorClass.Rank, $"there is no rank {rank} among {ranks}");
        return new Runtime.Communicators.Grid(Array.ConvertAll(grid, length => (int)length), []).CoordinatesOf((int)rank);
    }

    public static TypeMap Share(long[] sizes, long[] distributions, long[] arguments, long[] grid, int[] place, long order, TypeMap map)
    {
        foreach (int dimension in FastestFirst(sizes.Length, order))
        {
            long block = BlockOf(sizes[dimension], distributions[dimension], arguments[dimension], grid[dimension]);
            map = Dealt(map, sizes[dimension], block, grid[dimension], place[dimension]);
        }

        return map;
    }

    /// <summary>Every distribution deals blocks to the ranks in turn.</summary>
    private static long BlockOf(long size, long distribution, long argument, long ranks)
    {
        if (size < 0) throw Refusal($"a dimension cannot have {size} elements");
        if (distribution == Undistributed) return BlockOf(size, InBlocks, DefaultBlock, ranks);
        if (distribution is not (InBlocks or Cyclic)) throw Refusal($"{distribution} is no distribution");
        if (argument == DefaultBlock) return distribution == Cyclic ? 1 : Math.Max((size + ranks - 1) / ranks, 1);
        if (argument < 1) throw Refusal($"a block cannot have {argument} elements");
        return distribution == Cyclic || argument * ranks >= size
            ? argument
            : throw Refusal($"{ranks} blocks of {argument} do not cover {size} elements");
    }

    private static TypeMap Dealt(TypeMap element, long size, long block, long ranks, int rank)
    {
        (long first, long round) = (rank * block, ranks * block);
        long whole = size - first < block ? 0 : ((size - first - block) / round) + 1;
        long lastStart = first + (whole * round);
        TypeMap blocks = element.Times(block).Repeated(whole, checked(round * element.Extent));
        TypeMap own = TypeMap.Join(
            [(first * element.Extent, 1, blocks), (lastStart * element.Extent, Math.Max(size - lastStart, 0), element)]);
        return own.Resized(0, checked(size * element.Extent));
    }

    private static IEnumerable<int> FastestFirst(int rank, long order) => order switch
    {
        OrderOfC => Enumerable.Range(0, rank).Reverse(),
        OrderOfFortran => Enumerable.Range(0, rank),
        _ => throw Refusal($"the order is {order}, but it must be MPI_ORDER_C or MPI_ORDER_FORTRAN"),
    };

    private static AbiException Refusal(string cause) => new(ErrorClass.Arg, cause);
}
