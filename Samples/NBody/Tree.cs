internal readonly record struct Vector(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public static Vector operator +(Vector a, Vector b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Vector operator -(Vector a, Vector b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Vector operator *(double factor, Vector a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public double Dot(Vector b) => (X * b.X) + (Y * b.Y) + (Z * b.Z);
}

internal readonly record struct Matrix(Vector X, Vector Y, Vector Z)
{
    public double Trace => X.X + Y.Y + Z.Z;

    public static Matrix operator +(Matrix a, Matrix b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Vector operator *(Matrix a, Vector b) => new(a.X.Dot(b), a.Y.Dot(b), a.Z.Dot(b));

    /// <summary>A multiple of the vector's outer product with itself, plus one of the identity.</summary>
    public static Matrix Outer(double factor, Vector a, double diagonal = 0) => new(
        (factor * a.X * a) + new Vector(diagonal, 0, 0),
        (factor * a.Y * a) + new Vector(0, diagonal, 0),
        (factor * a.Z * a) + new Vector(0, 0, diagonal));
}

internal readonly record struct Body(Vector Place, double Mass);

/// <summary>A run of bodies, with its moments about its centre of mass. Its first child follows it; a leaf's second is zero.</summary>
internal readonly record struct Cell(
    int First, int Count, int Second, Vector Centre, double Radius, double Mass, Matrix Moments)
{
    public bool IsLeaf => Second == 0;
}

/// <summary>A binary tree in two flat arrays, which can be sent as they are. Its shape depends only on the number of bodies.</summary>
internal sealed record Tree(Cell[] Cells, Body[] Bodies)
{
    private const int LeafSize = 16;

    /// <summary>Reorders the bodies.</summary>
    public static Tree Build(Body[] bodies)
    {
        var cells = new List<Cell>();
        Add(0, bodies.Length);
        return new Tree([.. cells], bodies);

        int Add(int first, int count)
        {
            var own = new ArraySegment<Body>(bodies, first, count);
            int index = cells.Count, second = 0;
            double mass = own.Sum(body => body.Mass);
            Vector centre = 1 / mass * own.Aggregate(default(Vector), (sum, body) => sum + (body.Mass * body.Place));
            Matrix moments = own.Aggregate(default(Matrix), (sum, body) => sum + Matrix.Outer(body.Mass, body.Place - centre));
            cells.Add(default);
            if (count > LeafSize)
            {
                double[] places = [.. own.Select(body => AlongWidestAxis(moments, body.Place))];
                places.AsSpan().Sort(own.AsSpan());
                Add(first, count / 2);
                second = Add(first + (count / 2), count - (count / 2));
            }

            double radius = own.Max(body => (body.Place - centre).Length);
            cells[index] = new Cell(first, count, second, centre, radius, mass, moments);
            return index;
        }
    }

    private static double AlongWidestAxis(Matrix moments, Vector place)
    {
        double widest = Math.Max(moments.X.X, Math.Max(moments.Y.Y, moments.Z.Z));
        if (moments.X.X == widest) return place.X;
        return moments.Y.Y == widest ? place.Y : place.Z;
    }
}
