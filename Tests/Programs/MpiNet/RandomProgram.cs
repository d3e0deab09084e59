using MPI;
using Attribute = MPI.Attribute;

/// <summary>A program that a seed chooses. Each step has a generator of its own, which gives every rank the same numbers.</summary>
internal sealed class RandomProgram(Intracommunicator ranks, Random dice)
{
    private const int Steps = 40;

    private static readonly Intracommunicator World = Communicator.world;

    public static void Run(int seed)
    {
        Intracommunicator ranks = World;
        for (int step = 0; step < Steps; step++)
        {
            var dice = new Random((seed * Steps) + step);
            if (step % 10 == 9) ranks = Regrouped(dice);
            (string name, Func<object> call) = new RandomProgram(ranks, dice).Choose();
            Check.Print($"Random {seed}.{step} {name}", call);
        }
    }

    private static Intracommunicator Regrouped(Random dice)
    {
        int[] colors = Numbers(dice, World.Size, 0, 2), keys = Numbers(dice, World.Size, -2, 3);
        return (Intracommunicator)(dice.Next(4) == 0 ? World.Clone() : World.Split(colors[World.Rank], keys[World.Rank]));
    }

    private static int[] Numbers(Random dice, int count, int least, int end) => [.. Enumerable.Range(0, count).Select(_ => dice.Next(least, end))];

    private (string, Func<object>) Choose() => dice.Next(17) switch
    {
        0 => Calls(number => number, Operation<int>.Add, Operation<int>.Multiply, Operation<int>.LogicalOr, Operation<int>.ExclusiveOr),
        1 => Calls(number => (byte)number, Operation<byte>.Max, Operation<byte>.BitwiseAnd, Operation<byte>.BitwiseOr),
        2 => Calls(number => (long)number << 33, Operation<long>.Min, Operation<long>.Add, (left, _) => left),
        3 => Calls(number => number / 8.0, Operation<double>.Add, Operation<double>.Min, Operation<double>.Max),
        4 => Calls(number => number / 10m, Operation<decimal>.Add, Operation<decimal>.Max),
        5 => Calls(number => new Point(number, -number), Operation<Point>.Add, (_, right) => right),
        6 => Calls(number => number % 3 > 0, Operation<bool>.LogicalAnd, Operation<bool>.LogicalOr),
        7 => Calls(number => $"<{number}>", Operation<string>.Add),
        8 => Calls(number => number % 2 == 0 ? new Shape(number) : new Circle(number), (left, right) => new Circle(left.Id + right.Id)),
        9 => Calls<List<int>>(number => [number], (left, right) => [.. left, .. right]),
        10 => ("Groups", Groups),
        11 => ("Grid", Grid),
        12 => ("Graph", Graph),
        13 => ("Attributes", Attributes),
        14 => ("Sides", Sides),
        _ => ("Mistake", Mistake),
    };

    private (string, Func<object>) Calls<T>(Func<int, T> make, params ReductionOperation<T>[] ops) =>
        new RandomCalls<T>(ranks, dice, make, ops[dice.Next(ops.Length)]).Choose();

    private int[] SomeRanks()
    {
        int[] all = [.. Enumerable.Range(0, ranks.Size)];
        dice.Shuffle(all);
        return all[dice.Next(all.Length)..];
    }

    private object Groups()
    {
        Group first = ranks.Group.IncludeOnly(SomeRanks()), second = ranks.Group.Exclude(SomeRanks());
        Group made = dice.Next(3) switch { 0 => first | second, 1 => first & second, _ => first - second };
        using var inside = (Intracommunicator)ranks.Create(first);
        int[] members = made.TranslateRanks([.. Enumerable.Range(0, made.Size)], World.Group);
        return new object[] { made.Rank, members, made.Compare(first), inside?.Allgather(World.Rank), inside?.Compare(ranks) };
    }

    private object Grid()
    {
        int count = dice.Next(1, 4);
        int[] sizes = new int[count];
        CartesianCommunicator.ComputeDimensions(ranks.Size, count, ref sizes);
        bool[] wraps = Array.ConvertAll(Numbers(dice, count, 0, 2), number => number == 0);
        using var grid = new CartesianCommunicator(ranks, count, sizes, wraps, reorder: false);
        grid.Shift(dice.Next(count), dice.Next(-2, 3), out int from, out int to);
        using CartesianCommunicator part = grid.Subgrid([1, .. Numbers(dice, count - 1, 0, 2)]);
        return new object[]
        {
            sizes, grid.Coordinates, grid.Periodic, grid.Neighbors, grid.NumEdges, from, to, part.Dimensions, part.Allgather(World.Rank),
            Check.Outcome(() => grid.GetCartesianRank(Numbers(dice, count, -1, 3))),
        };
    }

    private object Graph()
    {
        int[][] edges = [.. Enumerable.Range(0, ranks.Size).Select(_ => SomeRanks())];
        using var graph = new GraphCommunicator(ranks, edges, reorder: false);
        return new object[] { graph.Edges, graph.Neighbors, graph.NeighborsOf(dice.Next(ranks.Size)), graph.NumEdges };
    }

    private object Attributes() => dice.Next(3) switch
    {
        0 => Attributes(1, 2),
        1 => Attributes(new Point(1, 1), new Point(2, 2)),
        _ => Attributes<int[]>([1], [2]),
    };

    private object[] Attributes<T>(T first, T second)
    {
        Attribute key = Attribute.Create<T>((AttributeDuplication)dice.Next(3));
        using var original = (Communicator)ranks.Clone();
        original.Attributes[key] = first;
        using var clone = (Communicator)original.Clone();
        (dice.Next(2) == 0 ? original : clone).Attributes[key] = second;
        if (dice.Next(3) == 0) original.Attributes.Remove(key);
        return [original.Attributes[key], clone.Attributes[key]];
    }

    private object Sides()
    {
        if (ranks.Size == 1) return null;
        int border = dice.Next(1, ranks.Size);
        bool isLow = ranks.Rank < border;
        using var side = (Intracommunicator)ranks.Split(isLow ? 0 : 1, 0);
        using var inter = new Intercommunicator(side, 0, ranks, isLow ? border : 0, 3);
        using Intracommunicator merged = inter.Merge(upper: isLow == (dice.Next(2) == 0));
        return new object[] { inter.RemoteSize, merged.Rank, inter.Allgather($"{World.Rank}"), inter.Allreduce(World.Rank, Operation<int>.Add) };
    }

    // Each fails on every rank before anything is sent.
    private object Mistake()
    {
        int beyond = ranks.Size + dice.Next(3), value = 0;
        return dice.Next(14) switch
        {
            0 => ranks.ImmediateSend(1, beyond, 0),
            1 => ranks.ImmediateSend("text", beyond, 0),
            2 => ranks.ImmediateSend(1, 0, -dice.Next(2, 9)),
            3 => ranks.Receive<int>(beyond, 0),
            4 => ranks.ImmediateProbe(beyond, 0),
            5 => Check.Filled(value, (ref int got) => ranks.Broadcast(ref got, beyond)),
            6 => ranks.Reduce(1, Operation<int>.Add, beyond),
            7 => ranks.Group.IncludeOnly([beyond]),
            8 => ranks.Group.Exclude([beyond]),
            9 => ranks.ImmediateSend(new RandomProgram(ranks, dice), 0, 0),
            10 => Operation<Shape>.Add,
            11 => Operation<Point>.Min,
            12 => new RequestList().WaitAny(),
            _ => new CartesianCommunicator(ranks, 1, [beyond + 1], [false], reorder: false),
        };
    }
}
