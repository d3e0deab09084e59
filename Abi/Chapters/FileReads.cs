namespace Weft.Abi;

/// <summary>I/O: reads at an offset, at the individual pointer and at the shared one.</summary>
internal static unsafe class FileReads
{
    [Export("MPI_File_read_at", HasLargeTwin = true)]
    public static void ReadAt(MpiFile file, long offset, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).At(offset).Alone(status);

    [Export("MPI_File_read_at_all", HasLargeTwin = true)]
    public static void ReadAtTogether(MpiFile file, long offset, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).At(offset).Together(status);

    [Export("MPI_File_iread_at", HasLargeTwin = true)]
    public static void StartAt(MpiFile file, long offset, void* buffer, Count count, Datatype type, out int request) =>
        request = FileTransfer.Read(file, buffer, count, type).At(offset).StartAlone();

    [Export("MPI_File_iread_at_all", HasLargeTwin = true)]
    public static void StartAtTogether(MpiFile file, long offset, void* buffer, Count count, Datatype type, out int request) =>
        request = FileTransfer.Read(file, buffer, count, type).At(offset).StartTogether();

    [Export("MPI_File_read_at_all_begin", HasLargeTwin = true)]
    public static void BeginAt(MpiFile file, long offset, void* buffer, Count count, Datatype type) =>
        FileTransfer.Read(file, buffer, count, type).Split().At(offset).Begin();

    [Export("MPI_File_read", HasLargeTwin = true)]
    public static void Read(MpiFile file, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).AtOwnPointer().Alone(status);

    [Export("MPI_File_read_all", HasLargeTwin = true)]
    public static void ReadTogether(MpiFile file, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).AtOwnPointer().Together(status);

    [Export("MPI_File_iread", HasLargeTwin = true)]
    public static void Start(MpiFile file, void* buffer, Count count, Datatype type, out int request) =>
        request = FileTransfer.Read(file, buffer, count, type).AtOwnPointer().StartAlone();

    [Export("MPI_File_iread_all", HasLargeTwin = true)]
    public static void StartTogether(MpiFile file, void* buffer, Count count, Datatype type, out int request) =>
        request = FileTransfer.Read(file, buffer, count, type).AtOwnPointer().StartTogether();

    [Export("MPI_File_read_all_begin", HasLargeTwin = true)]
    public static void Begin(MpiFile file, void* buffer, Count count, Datatype type) =>
        FileTransfer.Read(file, buffer, count, type).Split().AtOwnPointer().Begin();

    [Export("MPI_File_read_shared", HasLargeTwin = true)]
    public static void ReadShared(MpiFile file, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).AtSharedPointer().Alone(status);

    [Export("MPI_File_iread_shared", HasLargeTwin = true)]
    public static void StartShared(MpiFile file, void* buffer, Count count, Datatype type, out int request) =>
        request = FileTransfer.Read(file, buffer, count, type).AtSharedPointer().StartAlone();

    [Export("MPI_File_read_ordered", HasLargeTwin = true)]
    public static void ReadOrdered(MpiFile file, void* buffer, Count count, Datatype type, MpiStatus* status) =>
        FileTransfer.Read(file, buffer, count, type).InRankOrder().Together(status);

    [Export("MPI_File_read_ordered_begin", HasLargeTwin = true)]
    public static void BeginOrdered(MpiFile file, void* buffer, Count count, Datatype type) =>
        FileTransfer.Read(file, buffer, count, type).Split().InRankOrder().Begin();

    [Export("MPI_File_read_at_all_end")]
    [Export("MPI_File_read_all_end")]
    [Export("MPI_File_read_ordered_end")]
    public static void End(MpiFile file, void* buffer, MpiStatus* status) => MpiStatus.WriteBytes(status, file.Open.EndSplit());
}
