namespace Weft.Abi;

/// <summary>
/// Chooses a grid's sizes for <c>MPI_Dims_create</c>. Programs' results depend on the choice, so it is the one that
/// they get on MPICH.
/// </summary>
internal static class Balance
{
    /// <summary>So many factors in descending order, with the least gap between the first and the last.</summary>
    public static int[] Factors(int product, int count)
    {
        if (count == 1) return [product];
        if (product == 1) return [.. Enumerable.Repeat(1, count)];
        int[] divisors = DivisorsOf(product);
        int prime = LargestPrimeOf(product, divisors);
        if ((long)prime * prime > product) return [prime, .. Factors(product / prime, count - 1)];
        return Descending(product, count, product, divisors).MinBy(factors => (factors[0] - factors[^1], -factors[^1]))!;
    }

    private static IEnumerable<int[]> Descending(int product, int count, int largest, int[] divisors)
    {
        if (product == 1) return [[.. Enumerable.Repeat(1, count)]];
        return divisors
            .Where(first => first > 1 && first <= largest && product % first == 0 && Math.Pow(first, count) >= product)
            .SelectMany(first => Descending(product / first, count - 1, first, divisors), (first, rest) => (int[])[first, .. rest]);
    }

    private static int[] DivisorsOf(int number)
    {
        int[] small = [.. Enumerable.Range(1, (int)Math.Sqrt(number)).Where(divisor => number % divisor == 0)];
        return [.. small.Union(small.Select(divisor => number / divisor)).Order()];
    }

    private static int LargestPrimeOf(int number, int[] divisors)
    {
        foreach (int divisor in divisors.AsSpan(1))
        {
            while (number > divisor && number % divisor == 0) number /= divisor;
        }

        return number;
    }
}
