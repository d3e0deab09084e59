using Weft.Runtime.Collectives;
using Weft.Runtime.Files;

namespace Weft.Abi;

/// <summary>I/O: opening and closing, sizes, hints, consistency and error handlers.</summary>
internal static unsafe class Files
{
    private const string NoFile = "MpiFile.None";

    [Export("MPI_File_open", RaisesOn = NoFile)]
    public static void Open(Comm comm, string name, int mode, Info? info, nint* file)
    {
        if (file is null) throw Errors.NullArgument(nameof(file));
        *file = MpiFile.Null;
        OpenFile open = FileOpener.Open(comm, FileOpener.PathOf(name), (AccessMode)mode);
        open.Hints.Take(info);
        *file = new MpiFile(open).Handle;
    }

    [Export("MPI_File_close")]
    public static void Close(ref MpiFile? file)
    {
        file!.Open.Close();
        file.Free();
        file = null;
    }

    [Export("MPI_File_delete", RaisesOn = NoFile)]
    public static void Delete(string name, Info? info)
    {
        if (FileSystem.Delete(FileOpener.PathOf(name)) is not 0 and var errno) throw FileErrors.Of(errno, $"delete {name}");
    }

    [Export("MPI_File_set_size")]
    public static void SetSize(MpiFile file, long size)
    {
        CheckSize(file.Open, size);
        Finish(file.Open.Core.Resize(size, isBlocking: true));
    }

    [Export("MPI_File_preallocate")]
    public static void Preallocate(MpiFile file, long size)
    {
        OpenFile open = file.Open;
        CheckSize(open, size);
        LocalFile local = open.Core.File;
        FileErrors.CheckAll(
            open.Core.Share(open.IsFirstRank ? FileSystem.Allocate(local, size) : 0),
            $"allocate {size} bytes for {local.Path}");
    }

    [Export("MPI_File_get_size")]
    public static void GetSize(MpiFile file, out long size) => size = file.Open.Core.File.Length;

    [Export("MPI_File_get_group")]
    public static void GetGroup(MpiFile file, out MpiGroup group) => group = MpiGroup.New(file.Open.Core.Communicator.Members);

    [Export("MPI_File_get_amode")]
    public static void GetMode(MpiFile file, out int mode) => mode = (int)file.Open.Mode;

    [Export("MPI_File_set_info")]
    public static void SetInfo(MpiFile file, Info? info) => file.Open.Hints.Take(info);

    [Export("MPI_File_get_info")]
    public static void GetInfo(MpiFile file, out Info info) => info = file.Open.Hints.Report(file.Open.Core);

    [Export("MPI_File_set_atomicity")]
    public static void SetAtomicity(MpiFile file, bool isAtomic)
    {
        file.Open.CheckSame(isAtomic ? 1 : 0, "flags");
        file.Open.IsAtomic = isAtomic;
    }

    [Export("MPI_File_get_atomicity")]
    public static void GetAtomicity(MpiFile file, out bool isAtomic) => isAtomic = file.Open.IsAtomic;

    /// <summary>As in MPICH it waits for no other rank, and some programs call it on one alone.</summary>
    [Export("MPI_File_sync")]
    public static void Sync(MpiFile file)
    {
        try
        {
            file.Open.Core.File.Flush();
        }
        catch (IOException error)
        {
            throw FileErrors.Of(error);
        }
    }

    [Export("MPI_File_create_errhandler")]
    public static void CreateHandler(void* function, out ErrorHandler handler) =>
        handler = new ErrorHandler(function, typeof(MpiFile)).Share();

    [Export("MPI_File_set_errhandler")]
    public static void SetHandler(MpiFile file, ErrorHandler handler) => handler.AttachTo(file);

    [Export("MPI_File_get_errhandler")]
    public static void GetHandler(MpiFile file, out ErrorHandler handler) => handler = file.ErrorHandler.Share();

    [Export("MPI_File_call_errhandler")]
    public static ErrorCode CallHandler(MpiFile file, int code) => Errors.Announce(file, code, "MPI_File_call_errhandler");

    [Export("MPI_File_c2f")]
    public static int ToFortran(nint file) => (int)file;

    [Export("MPI_File_f2c")]
    public static nint FromFortran(int file) => file;

    private static void CheckSize(OpenFile file, long size)
    {
        if (size < 0) throw Errors.Negative(ErrorClass.Arg, "the size", size);
        file.CheckAccess(isWrite: true);
        file.CheckSame(size, "sizes");
    }

    private static void Finish(ValueTask work)
    {
        try
        {
            Blocking.Finish(work);
        }
        catch (Exception error) when (FileErrors.IsFromSystem(error))
        {
            throw FileErrors.Of(error);
        }
    }
}
