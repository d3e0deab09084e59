using Weft;

/// <summary>One group's flux in this rank's column of the cube, by source iteration with diamond differences.</summary>
/// <remarks>
/// The source and the inflow are made for a flux that is linear in space, which diamond differences reproduce exactly.
/// </remarks>
internal sealed class EnergyGroup
{
    private const double Total = 1, Scattering = 0.5;
    private const int PlanesPerMessage = 4;

    // The S4 directions of one octant, of equal weight.
    private static readonly (double X, double Y, double Z)[] Angles =
    [
        (0.8688903, 0.3500212, 0.3500212),
        (0.3500212, 0.8688903, 0.3500212),
        (0.3500212, 0.3500212, 0.8688903),
    ];

    private readonly CartesianTopology _grid;
    private readonly int _cells, _group, _x0, _y0, _nx, _ny;
    private readonly double _slope;
    private double[] _flux;

    public EnergyGroup(CartesianTopology grid, int cells, int group)
    {
        int Edge(int dimension, int step) => cells * (grid.Coordinates[dimension] + step) / grid.Dimensions[dimension];
        (_grid, _cells, _group, _slope) = (grid, cells, group, 1.0 / (group + 1));
        (_x0, _y0) = (Edge(0, 0), Edge(1, 0));
        (_nx, _ny) = (Edge(0, 1) - _x0, Edge(1, 1) - _y0);
        _flux = new double[_nx * _ny * cells];
    }

    public double Error => _flux.Select((flux, cell) => Math.Abs(flux - ExactIn(cell))).DefaultIfEmpty().Max();

    public ulong Digest => _flux.Aggregate(0UL, (sum, flux) => sum + BitConverter.DoubleToUInt64Bits(flux));

    /// <summary>Sweeps all eight octants, and returns the largest change.</summary>
    public double Iterate()
    {
        double[] next = new double[_flux.Length];
        for (int octant = 0; octant < 8; octant++)
        {
            Sweep(1 - (2 * (octant & 1)), 1 - (octant & 2), 1 - ((octant & 4) / 2), next);
        }

        double change = next.Zip(_flux, (now, before) => Math.Abs(now - before)).DefaultIfEmpty().Max();
        _flux = next;
        return change;
    }

    // In cells from this rank's corner.
    private double Exact(double x, double y, double z) => 1 + (_slope * ((_x0 + x) + (2 * (_y0 + y)) + (3 * z)) / _cells);

    private double ExactIn(int cell) => Exact((cell % _nx) + 0.5, (cell / _nx % _ny) + 0.5, (cell / _nx / _ny) + 0.5);

    private void Sweep(int sx, int sy, int sz, double[] next)
    {
        int count = Angles.Length;
        double[] acrossX = new double[PlanesPerMessage * _ny * count];
        double[] acrossY = new double[PlanesPerMessage * _nx * count];
        double[] acrossZ = new double[_nx * _ny * count];
        (int? fromX, int? toX) = _grid.Shift(0, sx);
        (int? fromY, int? toY) = _grid.Shift(1, sy);
        for (int first = 0; first < _cells; first += PlanesPerMessage)
        {
            if (fromX is { } upwindX) _grid.Communicator.Receive<double>(acrossX, upwindX, _group);
            if (fromY is { } upwindY) _grid.Communicator.Receive<double>(acrossY, upwindY, _group);
            for (int step = 0; step < Math.Min(PlanesPerMessage, _cells - first) * _ny * _nx; step++)
            {
                (int plane, int row, int column) = (step / _nx / _ny, step / _nx % _ny, step % _nx);
                int x = sx > 0 ? column : _nx - 1 - column;
                int y = sy > 0 ? row : _ny - 1 - row;
                int z = sz > 0 ? first + plane : _cells - 1 - first - plane;
                Span<double> inX = acrossX.AsSpan(((plane * _ny) + y) * count, count);
                Span<double> inY = acrossY.AsSpan(((plane * _nx) + x) * count, count);
                Span<double> inZ = acrossZ.AsSpan(((y * _nx) + x) * count, count);
                if (_x0 + x == (sx > 0 ? 0 : _cells - 1)) inX.Fill(Exact(x + 0.5 - (0.5 * sx), y + 0.5, z + 0.5));
                if (_y0 + y == (sy > 0 ? 0 : _cells - 1)) inY.Fill(Exact(x + 0.5, y + 0.5 - (0.5 * sy), z + 0.5));
                if (first + plane == 0) inZ.Fill(Exact(x + 0.5, y + 0.5, z + 0.5 - (0.5 * sz)));
                int cell = (((z * _ny) + y) * _nx) + x;
                double source = ((Total - Scattering) * Exact(x + 0.5, y + 0.5, z + 0.5)) + (Scattering * _flux[cell]);
                next[cell] += Cross(source, sx, sy, sz, inX, inY, inZ);
            }

            if (toX is { } downwindX) _grid.Communicator.Send<double>(acrossX, downwindX, _group);
            if (toY is { } downwindY) _grid.Communicator.Send<double>(acrossY, downwindY, _group);
        }
    }

    /// <summary>Turns a cell's inflows into outflows, and returns this octant's share of its flux.</summary>
    private double Cross(double source, int sx, int sy, int sz, Span<double> inX, Span<double> inY, Span<double> inZ)
    {
        double sum = 0, twice = 2.0 * _cells;
        for (int angle = 0; angle < Angles.Length; angle++)
        {
            (double x, double y, double z) = Angles[angle];
            double streaming = _slope * ((sx * x) + (2 * sy * y) + (3 * sz * z));
            double inflow = twice * ((x * inX[angle]) + (y * inY[angle]) + (z * inZ[angle]));
            double middle = (source + streaming + inflow) / (Total + (twice * (x + y + z)));
            inX[angle] = (2 * middle) - inX[angle];
            inY[angle] = (2 * middle) - inY[angle];
            inZ[angle] = (2 * middle) - inZ[angle];
            sum += middle;
        }

        return sum / (8 * Angles.Length);
    }
}
