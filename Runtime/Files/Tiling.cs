using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>The bytes of a file that a view shows: one tile, repeated without end. A packed offset counts only those bytes.</summary>
/// <param name="tile">The first one, placed from the start of the file.</param>
/// <param name="period">From one tile to the next.</param>
internal sealed class Tiling(PlacedLayout tile, long period)
{
    private readonly Layout _layout = tile.Layout;
    private readonly long _origin = tile.Origin;

    public long Period => period;

    public long TileBytes => _layout.Length;

    public bool HasNoHoles { get; } = tile.Layout.IsContiguous && tile.Length == period;

    /// <summary>Where in the file a packed byte lies.</summary>
    public long PositionOf(long packed) => TileBytes == 0 ? _origin : PieceAt(packed).Position;

    /// <summary>The same, and how many bytes from it on lie side by side, up to a limit.</summary>
    public (long Position, long Length) RunAt(long packed, long most)
    {
        (long position, long length) = PieceAt(packed);
        while (length < most && PieceAt(packed + length) is var next && next.Position == position + length)
        {
            length += next.Length;
        }

        return (position, Math.Min(length, most));
    }

    /// <summary>Bounds for the positions of some packed bytes. They hold even where the tiles overlap.</summary>
    public (long Low, long High) Around(long packed, long length)
    {
        if (HasNoHoles) return (_origin + packed, checked(_origin + packed + length));
        (long first, long last) = (packed / TileBytes, (packed + length - 1) / TileBytes);
        return (checked(_origin + _layout.Low + (first * period)), checked(_origin + _layout.High + (last * period)));
    }

    /// <summary>How many of some packed bytes come before the first that a file of that length lacks.</summary>
    public long Within(long packed, long length, long fileLength)
    {
        if (length == 0 || Around(packed, length).High <= fileLength) return length;
        for (long done = 0; done < length;)
        {
            (long position, long run) = RunAt(packed + done, length - done);
            if (position + run > fileLength) return done + Math.Max(fileLength - position, 0);
            done += run;
        }

        return length;
    }

    /// <summary>How many packed bytes lie before a position.</summary>
    public long BytesBefore(long position)
    {
        long beyondFirst = position - _origin - _layout.High;
        long wholeTiles = beyondFirst < 0 || period <= 0 ? 0 : (beyondFirst / period) + 1;
        return (wholeTiles * TileBytes) + _layout.BytesBefore(position - _origin - (wholeTiles * period));
    }

    private (long Position, long Length) PieceAt(long packed)
    {
        if (HasNoHoles) return (_origin + packed, long.MaxValue);
        (long tiles, long rest) = Math.DivRem(packed, TileBytes);
        (long offset, long length) = _layout.RunAt(rest);
        return (checked(_origin + (tiles * period) + offset), length);
    }
}
