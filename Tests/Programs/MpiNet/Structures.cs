using MPI;
using static Check;
using Attribute = MPI.Attribute;

/// <summary>Groups, communicators, topologies, attributes and errors.</summary>
internal static class Structures
{
    private static readonly Intracommunicator World = Communicator.world;
    private static readonly int Rank = World.Rank, Size = World.Size;

    public static void Run()
    {
        That("Environment", () => (MPI.Environment.Initialized, MPI.Environment.Finalized, MPI.Environment.IsMainThread, Communicator.anySource, Communicator.self.Size), (true, false, true, -2, 1));
        Group first = World.Group.IncludeOnly([0]), rest = World.Group - first;
        That("Group", () => (rest.Size, rest.Rank, (rest | first).Compare(World.Group), (rest & first).Compare(Group.empty)), (Size - 1, Rank > 0 ? Rank - 1 : Group.NoProcess, Size > 1 ? Comparison.Similar : Comparison.Identical, Comparison.Identical));
        That("TranslateRanks", () => World.Group.TranslateRanks([0], rest), new[] { Group.NoProcess });
        That("Create", () => World.Create(first)?.Size, Rank == 0 ? 1 : null);
        That("Split", () => ((Intracommunicator)World.Split(0, -Rank)).Allgather(Rank), Enumerable.Range(0, Size).Reverse());
        That("Compare", () => (World.Compare(World), World.Compare((Communicator)World.Clone())), (Comparison.Identical, Comparison.Congruent));
        That("Attributes", () =>
        {
            Attribute[] keys = [.. Enum.GetValues<AttributeDuplication>().Select(Attribute.Create<int[]>)];
            int[] value = [1];
            using var original = (Communicator)World.Clone();
            foreach (Attribute key in keys) original.Attributes[key] = value;
            using var clone = (Communicator)original.Clone();
            value[0] = 2;
            return keys.Select(key => clone.Attributes[key]).ToArray();
        }, new[] { null, [2], new[] { 1 } });
        That("Bad rank", () => World.ImmediateSend(1, Size, 0), nameof(ArgumentException));
        That("Bad tag", () => World.ImmediateSend(1, 0, -5), nameof(ArgumentException));
        That("Bad root", () => World.Gather(1, Size), nameof(ArgumentException));
        That("Truncated", () => Filled(new int[1], (ref got) => World.SendReceive([1, 2], Rank, 0, ref got)), "truncated");
        That("Longer array", () => Filled(new[] { 7, 7, 7 }, (ref got) => World.SendReceive([1, 2], Rank, 0, ref got)), new[] { 1, 2, 7 });
        That("Replaced array", () => Filled(new string[1], (ref got) => World.SendReceive(["a", "b"], Rank, 0, ref got)), new[] { "a", "b" });
        That("Logical", () => (World.Allreduce(Rank + 2, Operation<int>.LogicalAnd) != 0, World.Allreduce((byte)(1 << Rank), Operation<byte>.BitwiseOr), World.Allreduce(0.5m, Operation<decimal>.Add)), (true, (1 << Size) - 1, 0.5m * Size));
        Topologies();
        if (Size > 1) Sides();
    }

    private static void Topologies()
    {
        That("ComputeDimensions", () => Filled(new int[2], (ref dims) => CartesianCommunicator.ComputeDimensions(12, 2, ref dims)), new[] { 4, 3 });
        int columns = 2 - (Size % 2), rows = Size / columns;
        using var grid = new CartesianCommunicator(World, 2, [rows, columns], [false, true], reorder: false);
        That("Cartesian", () => new object[] { grid.Dimensions, grid.Periodic, grid.Coordinates, grid.GetCartesianRank([0, -1]), grid.GetCartesianCoordinates(Size - 1) }, new object[]
        {
            new[] { rows, columns }, new[] { false, true }, new[] { Rank / columns, Rank % columns }, columns - 1, new[] { rows - 1, columns - 1 },
        });
        That("Shift", () =>
        {
            grid.Shift(0, 1, out int from, out int to);
            return (to, Filled(new[] { -7 }, (ref got) => grid.SendReceive([Rank], to, 0, from, 0, ref got))[0]);
        }, (Rank + columns < Size ? Rank + columns : -1, Rank >= columns ? Rank - columns : -7));
        That("Subgrid", () => grid.Subgrid([1, 0]).Allgather(Rank), Enumerable.Range(0, rows).Select(row => (row * columns) + (Rank % columns)));
        using var line = new CartesianCommunicator(World, 1, [Size], [false], reorder: false);
        That("Cartesian neighbours", () => new object[] { line.Neighbors, line.NumEdges }, new object[] { new[] { Rank - 1, Rank + 1 }.Where(rank => (uint)rank < Size), Size - 1 });
        int[][] edges = [.. Enumerable.Range(0, Size).Select(rank => new[] { (rank + 1) % Size })];
        using var graph = new GraphCommunicator(World, edges, reorder: false);
        That("Graph", () => new object[] { graph.Edges, graph.Neighbors, graph.NeighborsOf(0), graph.NumEdges }, new object[] { edges, edges[Rank], edges[0], Size });
    }

    private static void Sides()
    {
        bool isFirst = Rank == 0;
        using var inter = new Intercommunicator((Intracommunicator)World.Split(isFirst ? 0 : 1, Rank), 0, World, isFirst ? 1 : 0, 5);
        That("Sides", () => (inter.Size, inter.RemoteSize, inter.RemoteGroup.Size), isFirst ? (1, Size - 1, Size - 1) : (Size - 1, 1, 1));
        That("Merge", () => inter.Merge(upper: isFirst).Rank, (Rank + Size - 1) % Size);
        That("Split sides", () => (inter.Split(Rank < 2 ? 0 : 1, 0) as Intercommunicator)?.RemoteSize, Rank < 2 ? 1 : null);
    }
}
