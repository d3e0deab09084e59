using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>The twins of <see cref="NeighbourCollectives"/> whose counts and displacements have 64 bits.</summary>
internal static unsafe class LargeNeighbourCollectives
{
    [Export("MPI_Neighbor_allgather_c")]
    public static void Allgather(void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgather_c")]
    public static void StartAllgather(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Allgather(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_allgatherv_c")]
    public static void AllgatherVarying(
        void* data, long sendCount, int sendType, void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_allgatherv_c")]
    public static void StartAllgatherVarying(
        void* data, long sendCount, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AllgatherPieces(
            new(data, sendCount, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoall_c")]
    public static void Alltoall(void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoall_c")]
    public static void StartAlltoall(
        void* data, long sendCount, int sendType, void* result, long receiveCount, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.Alltoall(
            new(data, sendCount, sendType), new(result, receiveCount, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallv_c")]
    public static void AlltoallVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallv_c")]
    public static void StartAlltoallVarying(
        void* data, long* sendCounts, long* sendPlaces, int sendType,
        void* result, long* receiveCounts, long* receivePlaces, int receiveType, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendType), new(result, receiveCounts, receivePlaces, receiveType), comm, isBlocking: false), comm);

    [Export("MPI_Neighbor_alltoallw_c")]
    public static void AlltoallTyped(
        void* data, long* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, long* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm) =>
        Blocking.Finish(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: true));

    [Export("MPI_Ineighbor_alltoallw_c")]
    public static void StartAlltoallTyped(
        void* data, long* sendCounts, long* sendPlaces, int* sendTypes,
        void* result, long* receiveCounts, long* receivePlaces, int* receiveTypes, Comm comm, out int request) =>
        request = CollectiveRequest.For(Neighbours.AlltoallPieces(
            new(data, sendCounts, sendPlaces, sendTypes), new(result, receiveCounts, receivePlaces, receiveTypes), comm, isBlocking: false), comm);
}
