namespace Weft.Runtime.Communicators;

/// <summary>The arithmetic of a Cartesian grid, with the last dimension running fastest.</summary>
internal sealed record Grid(int[] Dimensions, bool[] Periodic)
{
    public long Digest => Dimensions
        .Zip(Periodic, (size, wraps) => (2L * size) + (wraps ? 1 : 0))
        .Aggregate(0L, (digest, dimension) => (digest * 1_000_003) + dimension);

    public static int[] Fit(int ranks, int[] dimensions)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ranks, 1);
        double given = dimensions.Aggregate(1.0, (product, size) => product * Math.Max(size, 1));
        bool mayFit = Array.TrueForAll(dimensions, size => size >= 0) && ranks % given == 0;
        if (!mayFit || Factors((int)(ranks / given), dimensions.Count(size => size == 0), ranks) is not { } factors)
        {
            string sizes = string.Join(" by ", dimensions);
            throw new ArgumentException($"a grid of {sizes} cannot hold exactly {ranks} ranks", nameof(dimensions));
        }

        var free = new Queue<int>(factors);
        return Array.ConvertAll(dimensions, size => size == 0 ? free.Dequeue() : size);
    }

    public int[] CoordinatesOf(int rank)
    {
        int[] coordinates = new int[Dimensions.Length];
        for (int dimension = Dimensions.Length - 1; dimension >= 0; dimension--)
        {
            (rank, coordinates[dimension]) = Math.DivRem(rank, Dimensions[dimension]);
        }

        return coordinates;
    }

    public int? RankAt(ReadOnlySpan<int> coordinates)
    {
        int rank = 0;
        for (int dimension = 0; dimension < Dimensions.Length; dimension++)
        {
            int size = Dimensions[dimension], wrapped = ((coordinates[dimension] % size) + size) % size;
            if (wrapped != coordinates[dimension] && !Periodic[dimension]) return null;
            rank = (rank * size) + wrapped;
        }

        return rank;
    }

    public int? Moved(int rank, int dimension, int distance)
    {
        int[] coordinates = CoordinatesOf(rank);
        coordinates[dimension] += Periodic[dimension] ? distance % Dimensions[dimension] : distance;
        return RankAt(coordinates);
    }

    public int[] NeighboursOf(int rank) =>
        [.. Enumerable.Range(0, 2 * Dimensions.Length).Select(side => Moved(rank, side / 2, side % 2 == 0 ? -1 : 1) ?? -1)];

    // In descending order, with the first as small as it can be.
    private static int[]? Factors(int product, int count, int largest)
    {
        if (count == 0) return product == 1 ? [] : null;
        for (int first = 1; first <= Math.Min(product, largest); first++)
        {
            if (product % first == 0 && Factors(product / first, count - 1, first) is { } rest) return [first, .. rest];
        }

        return null;
    }
}
