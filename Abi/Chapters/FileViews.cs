namespace Weft.Abi;

/// <summary>I/O: views, and the pointers into them.</summary>
internal static unsafe class FileViews
{
    private const long CurrentDisplacement = -54278278;
    private const int FromStart = 600, FromCurrent = 602, FromEnd = 604, LongestRepresentation = 128;

    [Export("MPI_File_set_view")]
    public static void SetView(MpiFile file, long displacement, Datatype? unit, Datatype? tile, string representation, Info? info)
    {
        OpenFile open = file.Open;
        if (unit is null || tile is null) throw new AbiException(ErrorClass.Arg, "the etype or the filetype is MPI_DATATYPE_NULL");
        if (open.IsSequential ? displacement != CurrentDisplacement : displacement < 0)
        {
            throw new AbiException(
                ErrorClass.Arg,
                "the displacement must be MPI_DISPLACEMENT_CURRENT in a sequential file, and cannot be negative in another");
        }

        var view = new FileView(Math.Max(displacement, 0), unit, tile, representation);
        view.Check(open.IsWritable);
        long shared = open.Shared.Settle();
        open.View = open.IsSequential ? new FileView(open.View.Tiling.PositionOf(shared), unit, tile, representation) : view;
        open.Pointer = 0;
        open.Shared.Restart(0);
        open.Hints.Take(info);
    }

    [Export("MPI_File_get_view")]
    public static void GetView(MpiFile file, out long displacement, out Datatype unit, out Datatype tile, byte* representation)
    {
        FileView view = file.Open.View;
        CText.Write(view.Representation, representation, LongestRepresentation);
        (displacement, unit, tile) = (view.Displacement, view.Unit.Share(), view.Tile.Share());
    }

    [Export("MPI_File_get_type_extent", HasLargeTwin = true)]
    public static void GetExtent(MpiFile file, Datatype type, out long extent) => extent = file.Open.View.MapOf(type).Extent;

    [Export("MPI_File_get_byte_offset")]
    public static void GetByteOffset(MpiFile file, long offset, out long position) =>
        position = file.Open.View.Tiling.PositionOf(file.Open.View.BytesOf(offset));

    [Export("MPI_File_seek")]
    public static void Seek(MpiFile file, long offset, int whence)
    {
        OpenFile open = Seekable(file);
        open.Pointer = open.View.BytesOf(checked(OriginOf(open, whence, open.Pointer) + offset));
    }

    [Export("MPI_File_get_position")]
    public static void GetPosition(MpiFile file, out long offset) => offset = Seekable(file).View.OffsetOf(file.Open.Pointer);

    [Export("MPI_File_seek_shared")]
    public static void SeekShared(MpiFile file, long offset, int whence)
    {
        OpenFile open = Seekable(file);
        long origin = OriginOf(open, whence, open.Shared.Settle());
        // Rank 0's counts, since hosts may see different ends of the file.
        open.Shared.Restart(open.View.BytesOf(open.Core.Share(checked(origin + offset))[0]));
    }

    [Export("MPI_File_get_position_shared")]
    public static void GetSharedPosition(MpiFile file, out long offset) =>
        offset = Seekable(file).View.OffsetOf(file.Open.Shared.Advance(0));

    private static OpenFile Seekable(MpiFile file)
    {
        file.Open.CheckNotSequential();
        return file.Open;
    }

    private static long OriginOf(OpenFile file, int whence, long pointer) => whence switch
    {
        FromStart => 0,
        FromCurrent => file.View.OffsetOf(pointer),
        FromEnd => file.View.OffsetOf(file.View.Tiling.BytesBefore(file.Core.File.Length)),
        _ => throw new AbiException(ErrorClass.Arg, $"whence is {whence}, but it must be MPI_SEEK_SET, MPI_SEEK_CUR or MPI_SEEK_END"),
    };
}
