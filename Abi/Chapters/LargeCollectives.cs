using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>The twins of <see cref="Collectives"/> whose counts and displacements have 64 bits.</summary>
internal static unsafe class LargeCollectives
{
    [Export("MPI_Gather_c")]
    public static void Gather(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igather_c")]
    public static void StartGather(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Gatherv_c")]
    public static void GatherVarying(
        void* data, long sendCount, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igatherv_c")]
    public static void StartGatherVarying(
        void* data, long sendCount, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatter_c")]
    public static void Scatter(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatter_c")]
    public static void StartScatter(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatterv_c")]
    public static void ScatterVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatterv_c")]
    public static void StartScatterVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Allgather_c")]
    public static void Allgather(void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgather_c")]
    public static void StartAllgather(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Allgatherv_c")]
    public static void AllgatherVarying(
        void* data, long sendCount, int sendType, void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgatherv_c")]
    public static void StartAllgatherVarying(
        void* data, long sendCount, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoall_c")]
    public static void Alltoall(void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Alltoall(new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoall_c")]
    public static void StartAlltoall(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallv_c")]
    public static void AlltoallVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoallv_c")]
    public static void StartAlltoallVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallw_c")]
    public static void AlltoallTyped(
        void* data, long* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, long* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ialltoallw_c")]
    public static void StartAlltoallTyped(
        void* data, long* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, long* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
