using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>Collectives among a topology's neighbours.</summary>
internal static unsafe class NeighbourCollectives
{
    [Export("MPI_Neighbor_allgather")]
    public static void Allgather(void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgather")]
    public static void StartAllgather(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_allgatherv")]
    public static void AllgatherVarying(
        void* data, int sendCount, int sendType, void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgatherv")]
    public static void StartAllgatherVarying(
        void* data, int sendCount, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoall")]
    public static void Alltoall(void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoall")]
    public static void StartAlltoall(
        void* data, int sendCount, int sendType, void* result, int receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallv")]
    public static void AlltoallVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallv")]
    public static void StartAlltoallVarying(
        void* data, int* sendCounts, int* sendPlaces, int sendType,
        void* result, int* receiveCounts, int* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallw")]
    public static void AlltoallTyped(
        void* data, int* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, int* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallw")]
    public static void StartAlltoallTyped(
        void* data, int* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, int* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
