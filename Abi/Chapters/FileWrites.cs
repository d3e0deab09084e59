namespace Weft.Abi;

/// <summary>I/O: writes at an offset, at the individual pointer and at the shared one.</summary>
internal static unsafe class FileWrites
{
    [Export("MPI_File_write_at", HasLargeTwin = true)]
    public static void WriteAt(MpiFile file, long offset, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).At(offset).Alone(status);

    [Export("MPI_File_write_at_all", HasLargeTwin = true)]
    public static void WriteAtTogether(MpiFile file, long offset, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).At(offset).Together(status);

    [Export("MPI_File_iwrite_at", HasLargeTwin = true)]
    public static void StartAt(MpiFile file, long offset, void* data, Count count, Datatype type, out int request) =>
        request = FileTransfer.Write(file, data, count, type).At(offset).StartAlone();

    [Export("MPI_File_iwrite_at_all", HasLargeTwin = true)]
    public static void StartAtTogether(MpiFile file, long offset, void* data, Count count, Datatype type, out int request) =>
        request = FileTransfer.Write(file, data, count, type).At(offset).StartTogether();

    [Export("MPI_File_write_at_all_begin", HasLargeTwin = true)]
    public static void BeginAt(MpiFile file, long offset, void* data, Count count, Datatype type) =>
        FileTransfer.Write(file, data, count, type).Split().At(offset).Begin();

    [Export("MPI_File_write", HasLargeTwin = true)]
    public static void Write(MpiFile file, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).AtOwnPointer().Alone(status);

    [Export("MPI_File_write_all", HasLargeTwin = true)]
    public static void WriteTogether(MpiFile file, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).AtOwnPointer().Together(status);

    [Export("MPI_File_iwrite", HasLargeTwin = true)]
    public static void Start(MpiFile file, void* data, Count count, Datatype type, out int request) =>
        request = FileTransfer.Write(file, data, count, type).AtOwnPointer().StartAlone();

    [Export("MPI_File_iwrite_all", HasLargeTwin = true)]
    public static void StartTogether(MpiFile file, void* data, Count count, Datatype type, out int request) =>
        request = FileTransfer.Write(file, data, count, type).AtOwnPointer().StartTogether();

    [Export("MPI_File_write_all_begin", HasLargeTwin = true)]
    public static void Begin(MpiFile file, void* data, Count count, Datatype type) =>
        FileTransfer.Write(file, data, count, type).Split().AtOwnPointer().Begin();

    [Export("MPI_File_write_shared", HasLargeTwin = true)]
    public static void WriteShared(MpiFile file, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).AtSharedPointer().Alone(status);

    [Export("MPI_File_iwrite_shared", HasLargeTwin = true)]
    public static void StartShared(MpiFile file, void* data, Count count, Datatype type, out int request) =>
        request = FileTransfer.Write(file, data, count, type).AtSharedPointer().StartAlone();

    [Export("MPI_File_write_ordered", HasLargeTwin = true)]
    public static void WriteOrdered(MpiFile file, void* data, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Write(file, data, count, type).InRankOrder().Together(status);

    [Export("MPI_File_write_ordered_begin", HasLargeTwin = true)]
    public static void BeginOrdered(MpiFile file, void* data, Count count, Datatype type) =>
        FileTransfer.Write(file, data, count, type).Split().InRankOrder().Begin();

    [Export("MPI_File_write_at_all_end")]
    [Export("MPI_File_write_all_end")]
    [Export("MPI_File_write_ordered_end")]
    public static void End(MpiFile file, void* data, MpiStatus* status) => MpiStatus.WriteBytes(status, file.Open.EndSplit());
}
