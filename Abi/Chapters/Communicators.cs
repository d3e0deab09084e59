namespace Weft.Abi;

/// <summary>Communicators: what can be asked of one.</summary>
internal static class Communicators
{
    [Export("MPI_Comm_rank")]
    public static void GetRank(Comm comm, out int rank) => rank = comm.Rank;

    [Export("MPI_Comm_size")]
    public static void GetSize(Comm comm, out int size) => size = comm.Size;
}
