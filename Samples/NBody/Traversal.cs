/// <summary>The dual-tree traversal, with second-order multipole and local expansions.</summary>
/// <remarks>Only a target is split among fibers, so no two of them write to the same cell or body.</remarks>
internal sealed class Traversal(Tree targets, Tasks tasks)
{
    private const double OpeningAngle = 0.33;

    private readonly Local[] _locals = new Local[targets.Cells.Length];
    private readonly double[] _potentials = new double[targets.Bodies.Length];
    private readonly int _smallestForked = Math.Max(targets.Bodies.Length / 32, 256);

    public static double Direct(Vector place, ReadOnlySpan<Body> sources)
    {
        double sum = 0;
        foreach (Body source in sources)
        {
            if (source.Place != place) sum += source.Mass / (place - source.Place).Length;
        }

        return sum;
    }

    public void Add(Tree sources) => tasks.Run(1, _ => Meet(0, sources, [0]));

    /// <summary>Hands each cell's expansion down to its bodies.</summary>
    public double[] Finish()
    {
        foreach ((int index, Cell cell) in targets.Cells.Index())
        {
            if (cell.IsLeaf)
            {
                for (int body = cell.First; body < cell.First + cell.Count; body++)
                {
                    _potentials[body] += _locals[index].MovedBy(targets.Bodies[body].Place - cell.Centre).Value;
                }
            }
            else
            {
                foreach (int child in (int[])[index + 1, cell.Second])
                {
                    _locals[child] += _locals[index].MovedBy(targets.Cells[child].Centre - cell.Centre);
                }
            }
        }

        return _potentials;
    }

    /// <summary>Deals with the sources that are far enough from the target, and leaves the rest to its children.</summary>
    private async ValueTask Meet(int index, Tree sources, List<int> candidates)
    {
        Cell target = targets.Cells[index];
        var near = new List<int>();
        for (var open = new Stack<int>(candidates); open.TryPop(out int candidate);)
        {
            Cell source = sources.Cells[candidate];
            Vector apart = target.Centre - source.Centre;
            if (target.Radius + source.Radius < OpeningAngle * apart.Length)
            {
                _locals[index] += Local.Of(source, apart);
            }
            else if (!source.IsLeaf && (target.IsLeaf || source.Radius > target.Radius))
            {
                open.Push(candidate + 1);
                open.Push(source.Second);
            }
            else
            {
                near.Add(candidate);
            }
        }

        if (target.IsLeaf) near.ForEach(candidate => AddDirectly(target, sources, sources.Cells[candidate]));
        if (target.IsLeaf || near.Count == 0) return;
        ValueTask Child(int which) => Meet(which == 0 ? index + 1 : target.Second, sources, near);
        if (target.Count >= _smallestForked)
        {
            await tasks.Fork(2, Child);
        }
        else
        {
            await Child(0);
            await Child(1);
        }
    }

    private void AddDirectly(Cell target, Tree sources, Cell source)
    {
        for (int body = target.First; body < target.First + target.Count; body++)
        {
            _potentials[body] += Direct(targets.Bodies[body].Place, sources.Bodies.AsSpan(source.First, source.Count));
        }
    }

    /// <summary>A potential with its first and second derivatives.</summary>
    private readonly record struct Local(double Value, Vector Slope, Matrix Curvature)
    {
        public static Local operator +(Local a, Local b) =>
            new(a.Value + b.Value, a.Slope + b.Slope, a.Curvature + b.Curvature);

        public static Local Of(Cell source, Vector apart)
        {
            double inverse = 1 / apart.Length, square = inverse * inverse, cube = inverse * square;
            double quadrupole = 0.5 * cube * ((3 * square * apart.Dot(source.Moments * apart)) - source.Moments.Trace);
            return new Local(
                Value: (source.Mass * inverse) + quadrupole,
                Slope: -source.Mass * cube * apart,
                Curvature: Matrix.Outer(3 * source.Mass * cube * square, apart, -source.Mass * cube));
        }

        public Local MovedBy(Vector step) =>
            new(Value + Slope.Dot(step) + (0.5 * step.Dot(Curvature * step)), Slope + (Curvature * step), Curvature);
    }
}
