using Weft;

/// <summary>Graph500's five rules for a search.</summary>
internal static class Validation
{
    public static (bool IsValid, long Edges) Check(Communicator world, Graph graph, int root, int[] parents, int[] levels)
    {
        int[] all = new int[levels.Length * world.Size];
        world.Allgather<int>(levels, all);
        int LevelOf(int vertex) => all[(graph.OwnerOf(vertex) * levels.Length) + graph.LocalOf(vertex)];

        (bool isValid, long ends) = (LevelOf(root) == 0, 0);
        for (int vertex = world.Rank; vertex < graph.Vertices; vertex += world.Size)
        {
            (int parent, int level) = (parents[graph.LocalOf(vertex)], LevelOf(vertex));
            ReadOnlySpan<int> neighbours = graph.NeighboursOf(vertex);

            // A tree edge is an edge of the graph and climbs exactly one level, so there is no cycle.
            if (vertex == root) isValid &= parent == root;
            else if (parent < 0) isValid &= level < 0;
            else isValid &= level > 0 && LevelOf(parent) == level - 1 && neighbours.Contains(parent);

            // An edge of the graph spans at most one level, and never leaves the tree, which so covers its component.
            foreach (int neighbour in neighbours)
            {
                isValid &= (level < 0) == (LevelOf(neighbour) < 0) && Math.Abs(level - LevelOf(neighbour)) <= 1;
            }

            if (level >= 0) ends += neighbours.Length;
        }

        return (world.Allreduce(isValid, Op.And), world.Allreduce(ends, Op.Sum) / 2);
    }
}
