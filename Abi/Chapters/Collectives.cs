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

    [Export("MPI_Gather", HasLargeTwin = true)]
    public static void Gather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igather", HasLargeTwin = true)]
    public static void StartGather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Gather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Gatherv", HasLargeTwin = true)]
    public static void GatherVarying(
        void* data, Number sendCount, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Igatherv", HasLargeTwin = true)]
    public static void StartGatherVarying(
        void* data, Number sendCount, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.GatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatter", HasLargeTwin = true)]
    public static void Scatter(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatter", HasLargeTwin = true)]
    public static void StartScatter(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.Scatter(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Scatterv", HasLargeTwin = true)]
    public static void ScatterVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType, void* result, Number receiveCount, int receiveType, int root, Comm comm) =>
        Blocking.Finish(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: true));

    [Export("MPI_Iscatterv", HasLargeTwin = true)]
    public static void StartScatterVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType,
        void* result, Number receiveCount, int receiveType, int root, Comm comm, out int request) =>
        request = CollectiveRequest.For(Rooted.ScatterPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCount, receiveType), root, comm, isBlocking: false), comm);

    [Export("MPI_Allgather", HasLargeTwin = true)]
    public static void Allgather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgather", HasLargeTwin = true)]
    public static void StartAllgather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Allgatherv", HasLargeTwin = true)]
    public static void AllgatherVarying(
        void* data, Number sendCount, int sendType, void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Iallgatherv", HasLargeTwin = true)]
    public static void StartAllgatherVarying(
        void* data, Number sendCount, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoall", HasLargeTwin = true)]
    public static void Alltoall(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.Alltoall(new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoall", HasLargeTwin = true)]
    public static void StartAlltoall(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallv", HasLargeTwin = true)]
    public static void AlltoallVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ialltoallv", HasLargeTwin = true)]
    public static void StartAlltoallVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Alltoallw", HasLargeTwin = true)]
    public static void AlltoallTyped(
        void* data, Numbers sendCounts, Numbers sendPlaces, int* sendTypes,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ialltoallw", HasLargeTwin = true)]
    public static void StartAlltoallTyped(
        void* data, Numbers sendCounts, Numbers sendPlaces, int* sendTypes,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Exchanges.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
