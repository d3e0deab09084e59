using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>Collectives that move data.</summary>
/// <remarks>Counts and types come as they are, since a rank may give anything for those that it does not use.</remarks>
internal static unsafe class Collectives
{
    [Export("MPI_Barrier")]
    public static void Barrier(Comm comm) => Blocking.Finish(comm.Core.CollectivesOfAll.Barrier(isBlocking: true));

    [Export("MPI_Ibarrier")]
    public static void StartBarrier(Comm comm, out int request) =>
        request = CollectiveRequest.For(comm.Core.CollectivesOfAll.StartAttendedBarrier(), comm);

    [Export("MPI_Bcast", HasLargeTwin = true)]
    public static void Broadcast(void* buffer, Count count, int type, int root, Comm comm) =>
        Blocking.Finish(Rooted.Broadcast(new(buffer, count, type), root, comm, isBlocking: true));

    [Export("MPI_Ibcast", HasLargeTwin = true)]
    public static void StartBroadcast(void* buffer, Count count, int type, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Broadcast(new(buffer, count, type), root, comm, isBlocking: false), comm);

    [Export("MPI_Gather")]
    public static void Gather(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igather")]
    public static void StartGather(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Gatherv")]
    public static void GatherVarying(
        void* data, int sendCount, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igatherv")]
    public static void StartGatherVarying(
        void* data, int sendCount, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatter")]
    public static void Scatter(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatter")]
    public static void StartScatter(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatterv")]
    public static void ScatterVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType, void* result, int receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatterv")]
    public static void StartScatterVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType,
        void* result, int receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Allgather")]
    public static void Allgather(void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgather")]
    public static void StartAllgather(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Allgatherv")]
    public static void AllgatherVarying(
        void* data, int sendCount, int sendType, void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgatherv")]
    public static void StartAllgatherVarying(
        void* data, int sendCount, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoall")]
    public static void Alltoall(void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Alltoall(new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoall")]
    public static void StartAlltoall(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallv")]
    public static void AlltoallVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoallv")]
    public static void StartAlltoallVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallw")]
    public static void AlltoallTyped(
        void* data, int* sendCounts, int* sendPlaces, int* sendTypes,
        void* result, int* receiveCounts, int* receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ialltoallw")]
    public static void StartAlltoallTyped(
        void* data, int* sendCounts, int* sendPlaces, int* sendTypes,
        void* result, int* receiveCounts, int* receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
