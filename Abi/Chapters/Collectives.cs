using Weft.Runtime.Collectives;

namespace Weft.Abi;

/// <summary>Collectives that move data.</summary>
internal static class Collectives
{
    [Export("MPI_Barrier")]
    public static void Barrier(Comm comm) => Blocking.Finish(comm.Core.CollectivesOfAll.Barrier(isBlocking: true));
}
