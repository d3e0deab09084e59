using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Weft;

/// <summary>One rank's block of a square plate whose edges are held at zero, with a ring of its neighbours' cells around it.</summary>
internal sealed class Plate
{
    // The time step over the square of the spacing. The scheme is stable up to a quarter.
    private const double Rate = 0.2, Kept = 1 - (4 * Rate);

    private readonly Communicator _ranks;
    private readonly CartesianTopology _grid;
    private readonly int _cells;
    private double[,] _now, _next;

    public Plate(Communicator ranks, CartesianTopology grid, int cells)
    {
        (_ranks, _grid, _cells) = (ranks, grid, cells);
        (FirstRow, Rows) = Share(0);
        (FirstColumn, Columns) = Share(1);
        (_now, _next) = (new double[Rows + 2, Columns + 2], new double[Rows + 2, Columns + 2]);
        ForEachCell((row, column) => _now[row + 1, column + 1] = Exact(row, column, step: 0));
    }

    public int FirstRow { get; }

    public int FirstColumn { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Its own cells, without the ring.</summary>
    public View<double> Inside => View.Of(_now)[1..^1, 1..^1];

    public double this[int row, int column] => _now[row + 1, column + 1];

    public void Step()
    {
        View<double> u = View.Of(_now);
        (int up, int down) = _grid.Neighbors(dimension: 0);
        (int left, int right) = _grid.Neighbors(dimension: 1);
        _ranks.SendReceive(u[1..2, 1..^1], to: up, u[^1.., 1..^1], from: down);
        _ranks.SendReceive(u[^2..^1, 1..^1], to: down, u[..1, 1..^1], from: up);
        _ranks.SendReceive(u[1..^1, 1..2], to: left, u[1..^1, ^1..], from: right);
        _ranks.SendReceive(u[1..^1, ^2..^1], to: right, u[1..^1, ..1], from: left);

        for (int row = 1; row <= Rows; row++)
        {
            Spread(RowOf(_now, row - 1), RowOf(_now, row), RowOf(_now, row + 1), RowOf(_next, row));
        }

        (_now, _next) = (_next, _now);
    }

    /// <summary>Its largest distance from the exact solution, and a sum of its bits that no order of adding can change.</summary>
    public (double Error, ulong Digest) Check(int step)
    {
        (double error, ulong digest) = (0, 0);
        ForEachCell((row, column) =>
        {
            error = Math.Max(error, Math.Abs(this[row, column] - Exact(row, column, step)));
            long cell = ((long)(FirstRow + row) * _cells) + FirstColumn + column;
            digest += BitConverter.DoubleToUInt64Bits(this[row, column]) * (ulong)((2 * cell) + 1);
        });
        return (error, digest);
    }

    private static Span<double> RowOf(double[,] cells, int row) =>
        MemoryMarshal.CreateSpan(ref cells[row, 0], cells.GetLength(1));

    // All loops add in one order, so a cell gets the same bits wherever its block begins.
    // All the time goes here, so it is optimised from its first call.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(Span<double> above, Span<double> row, Span<double> below, Span<double> next)
    {
        static Vector<double> At(Span<double> cells, nuint column) =>
            Vector.LoadUnsafe(ref MemoryMarshal.GetReference(cells), column);

        static Vector512<double> WideAt(Span<double> cells, nuint column) =>
            Vector512.LoadUnsafe(ref MemoryMarshal.GetReference(cells), column);

        // Vector<T> stops at 256 bits, even where the processor has more.
        nuint first = 1, wide = (nuint)Vector512<double>.Count, width = (nuint)Vector<double>.Count;
        for (nuint end = (nuint)row.Length; Vector512.IsHardwareAccelerated && first + wide < end; first += wide)
        {
            Vector512<double> around = (WideAt(above, first) + WideAt(below, first)) + (WideAt(row, first - 1) + WideAt(row, first + 1));
            Vector512<double> heat = Vector512.FusedMultiplyAdd(around, Vector512.Create(Rate), WideAt(row, first) * Kept);
            heat.StoreUnsafe(ref MemoryMarshal.GetReference(next), first);
        }

        for (nuint end = (nuint)row.Length; first + width < end; first += width)
        {
            Vector<double> around = (At(above, first) + At(below, first)) + (At(row, first - 1) + At(row, first + 1));
            Vector<double> heat = Vector.FusedMultiplyAdd(around, new Vector<double>(Rate), At(row, first) * Kept);
            heat.StoreUnsafe(ref MemoryMarshal.GetReference(next), first);
        }

        for (int column = (int)first; column < row.Length - 1; column++)
        {
            double around = (above[column] + below[column]) + (row[column - 1] + row[column + 1]);
            next[column] = Math.FusedMultiplyAdd(around, Rate, row[column] * Kept);
        }
    }

    // Two waves, each of which keeps its shape and fades at its own rate.
    private double Exact(int row, int column, int step)
    {
        double spacing = 1.0 / (_cells + 1), time = step * Rate * spacing * spacing;
        (double y, double x) = ((FirstRow + row + 1) * spacing, (FirstColumn + column + 1) * spacing);
        double Wave(int down, int across)
        {
            double height = Math.Exp(-((down * down) + (across * across)) * Math.PI * Math.PI * time);
            return height * Math.Sin(down * Math.PI * y) * Math.Sin(across * Math.PI * x);
        }
        return Wave(1, 1) + (0.5 * Wave(2, 3));
    }

    private (int First, int Count) Share(int dimension)
    {
        int StartOf(int place) => (int)((long)_cells * place / _grid.Dimensions[dimension]);
        int own = _grid.Coordinates[dimension];
        return (StartOf(own), StartOf(own + 1) - StartOf(own));
    }

    private void ForEachCell(Action<int, int> visit)
    {
        for (int row = 0; row < Rows; row++)
        {
            for (int column = 0; column < Columns; column++) visit(row, column);
        }
    }
}
