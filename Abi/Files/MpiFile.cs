namespace Weft.Abi;

/// <summary>An <c>MPI_File</c>. In C that is a pointer, which here holds the same number as Fortran's handle.</summary>
internal sealed class MpiFile : IErrorOwner
{
    public const nint Null = 0;

    private const int KindBits = 0x10000000;

    private static readonly HandleTable<MpiFile> Table = new(KindBits, ErrorClass.File, "file");

    private readonly OpenFile? _open;

    public MpiFile(OpenFile open) => (_open, ErrorHandler, Handle) = (open, None.ErrorHandler, Table.Add(this));

    private MpiFile() => ErrorHandler = ErrorHandler.Return;

    /// <summary><c>MPI_FILE_NULL</c>. Its handler hears of the errors that have no file, and new files inherit it.</summary>
    public static MpiFile None { get; } = new();

    public nint Handle { get; }

    public ErrorHandler ErrorHandler { get; set; }

    public OpenFile Open => _open ?? throw new AbiException(ErrorClass.File, "the file is MPI_FILE_NULL");

    nint IErrorOwner.HandleInC => Handle;

    /// <summary>The null handle passes, and is refused by <see cref="Open"/>.</summary>
    public static MpiFile Of(nint handle) => Find(handle) is var file && file.Handle == handle
        ? file
        : throw new AbiException(ErrorClass.File, $"0x{handle:x} is no file, or it has been closed");

    /// <summary>The one whose handler is told of an error with that handle.</summary>
    public static MpiFile Find(nint handle) => Table.Find((int)handle) ?? None;

    public void Free() => Table.Remove((int)Handle);
}
