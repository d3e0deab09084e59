using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>Collectives among a topology's neighbours.</summary>
internal static unsafe class NeighbourCollectives
{
    [Export("MPI_Neighbor_allgather", HasLargeTwin = true)]
    public static void Allgather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgather", HasLargeTwin = true)]
    public static void StartAllgather(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_allgatherv", HasLargeTwin = true)]
    public static void AllgatherVarying(
        void* data, Number sendCount, int sendType, void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgatherv", HasLargeTwin = true)]
    public static void StartAllgatherVarying(
        void* data, Number sendCount, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoall", HasLargeTwin = true)]
    public static void Alltoall(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoall", HasLargeTwin = true)]
    public static void StartAlltoall(
        void* data, Number sendCount, int sendType, void* result, Number receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallv", HasLargeTwin = true)]
    public static void AlltoallVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallv", HasLargeTwin = true)]
    public static void StartAlltoallVarying(
        void* data, Numbers sendCounts, Numbers sendPlaces, int sendType,
        void* result, Numbers receiveCounts, Numbers receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallw", HasLargeTwin = true)]
    public static void AlltoallTyped(
        void* data, Numbers sendCounts, long* sendPlaces, int* sendTypes,
        void* result, Numbers receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallw", HasLargeTwin = true)]
    public static void StartAlltoallTyped(
        void* data, Numbers sendCounts, long* sendPlaces, int* sendTypes,
        void* result, Numbers receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
