using Weft.Runtime.Files;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>What <c>MPI_File_set_view</c> sets. It never changes, so an access that is under way keeps its own.</summary>
internal sealed class FileView
{
    // A mistake in a filetype shows early, and a valid one may have billions of runs.
    private const int CheckedRuns = 1 << 14;

    public FileView(long displacement, Datatype unit, Datatype tile, string representation)
    {
        (Displacement, Unit, Tile, Representation) = (displacement, unit, tile, representation);
        IsExternal = representation.ToUpperInvariant() switch
        {
            "NATIVE" or "INTERNAL" => false,
            "EXTERNAL32" => true,
            _ => throw new AbiException(
                ErrorClass.UnsupportedDatarep,
                $"the representation is '{representation}', but it must be 'native', 'internal' or 'external32'"),
        };
        TypeMap map = MapOf(tile);
        (UnitBytes, Tiling) = (SizeOf(unit), new Tiling(map.Placed.Moved(displacement), map.Extent));
    }

    public static FileView OfBytes { get; } = new(0, NamedTypes.Named("MPI_BYTE"), NamedTypes.Named("MPI_BYTE"), "native");

    public long Displacement { get; }

    /// <summary>The etype, in which offsets are counted.</summary>
    public Datatype Unit { get; }

    /// <summary>The filetype.</summary>
    public Datatype Tile { get; }

    public string Representation { get; }

    public bool IsExternal { get; }

    public long UnitBytes { get; }

    public Tiling Tiling { get; }

    /// <summary>In the file.</summary>
    public TypeMap MapOf(Datatype type) => IsExternal ? ExternalMaps.Of(type) : type.Map;

    /// <inheritdoc cref="MapOf"/>
    public long SizeOf(Datatype type) => IsExternal ? External32.SizeOf(type.Signature) : type.Size;

    /// <summary>The packed bytes before an offset.</summary>
    public long BytesOf(long offset) =>
        offset >= 0 ? checked(offset * UnitBytes) : throw Errors.Negative(ErrorClass.Arg, "an offset in the file", offset);

    /// <summary>The first offset that is not before so many packed bytes.</summary>
    public long OffsetOf(long bytes) => UnitBytes == 0 ? 0 : (bytes + UnitBytes - 1) / UnitBytes;

    public bool IsWholeUnits(long bytes) => bytes == 0 || (UnitBytes > 0 && bytes % UnitBytes == 0);

    public void Check(bool isWritable)
    {
        Unit.CheckCommitted();
        Tile.CheckCommitted();
        if (!IsWholeUnits(Tiling.TileBytes))
        {
            throw new AbiException(
                ErrorClass.Arg, $"a filetype of {Tiling.TileBytes} bytes is not made of etypes of {UnitBytes}");
        }

        PlacedLayout placed = MapOf(Tile).Placed;
        if (placed.Length > 0 && (placed.Low < 0 || Tiling.Period < 0))
        {
            throw new AbiException(ErrorClass.Io, "the filetype has a negative displacement or extent");
        }

        long done = 0, earliest = long.MinValue;
        for (int runs = 0; runs < CheckedRuns && done < placed.Length; runs++)
        {
            (long offset, long length) = placed.Layout.RunAt(done);
            if (offset < earliest)
            {
                throw new AbiException(
                    ErrorClass.Io,
                    "the filetype's displacements decrease, or its blocks overlap in a file that can be written");
            }

            (done, earliest) = (done + length, isWritable ? offset + length : offset);
        }
    }
}
