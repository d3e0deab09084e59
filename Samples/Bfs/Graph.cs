using Weft;

internal readonly record struct Edge(int From, int To);

/// <summary>This rank's vertices of an undirected Kronecker graph, in compressed rows. Vertices are dealt out in turn.</summary>
internal sealed class Graph
{
    private const int EdgeFactor = 16, EdgesPerSeed = 16 << 6;

    private readonly int _rank, _ranks;
    private readonly int[] _starts, _neighbours;

    public Graph(Communicator world, int scale)
    {
        (_rank, _ranks, Vertices) = (world.Rank, world.Size, 1 << scale);
        ILookup<int, Edge> made = Generate(scale).ToLookup(edge => OwnerOf(edge.From));
        int[] sent = [.. Enumerable.Range(0, _ranks).Select(rank => made[rank].Count())], received = new int[_ranks];
        world.Alltoall<int>(sent, received);
        var own = new Edge[received.Sum()];
        world.Alltoall<Edge>([.. Enumerable.Range(0, _ranks).SelectMany(rank => made[rank])], own, sent, received);

        (_starts, _neighbours) = (new int[LocalCount + 1], new int[own.Length]);
        foreach (Edge edge in own) _starts[LocalOf(edge.From)]++;
        for (int local = 0; local < LocalCount; local++) _starts[local + 1] += _starts[local];
        foreach (Edge edge in own) _neighbours[--_starts[LocalOf(edge.From)]] = edge.To;
    }

    public int Vertices { get; }

    /// <summary>The same on every rank, so the last may be unused.</summary>
    public int LocalCount => (Vertices + _ranks - 1) / _ranks;

    public int OwnerOf(int vertex) => vertex % _ranks;

    public bool Owns(int vertex) => OwnerOf(vertex) == _rank;

    public int LocalOf(int vertex) => vertex / _ranks;

    public ReadOnlySpan<int> NeighboursOf(int vertex) =>
        _neighbours.AsSpan(_starts[LocalOf(vertex)].._starts[LocalOf(vertex) + 1]);

    // Each edge picks a quadrant of the matrix, and a quadrant of that, with Graph500's odds. The graph is the same for any number of ranks.
    private IEnumerable<Edge> Generate(int scale)
    {
        for (int seed = _rank; (long)seed * EdgesPerSeed < (long)EdgeFactor * Vertices; seed += _ranks)
        {
            var random = new Random(seed);
            for (int i = 0; i < Math.Min(EdgesPerSeed, EdgeFactor * Vertices); i++)
            {
                (int from, int to) = (0, 0);
                for (int bit = 0; bit < scale; bit++)
                {
                    int quadrant = random.NextDouble() switch { < 0.57 => 0, < 0.76 => 1, < 0.95 => 2, _ => 3 };
                    (from, to) = ((from << 1) | (quadrant >> 1), (to << 1) | (quadrant & 1));
                }

                if (from == to) continue;
                yield return new Edge(Scramble(from), Scramble(to));
                yield return new Edge(Scramble(to), Scramble(from));
            }
        }

        // A permutation, or the busiest vertices would all be rank 0's.
        int Scramble(int vertex)
        {
            int mixed = (vertex * 0x2545F491) & (Vertices - 1);
            return mixed ^ (mixed >> ((scale + 1) / 2));
        }
    }
}
