using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>What every collective asks of its communicator.</summary>
internal static class CollectiveStart
{
    extension(Comm comm)
    {
        /// <summary>The ranks that data comes from and goes to. Of an intercommunicator, those on the other side.</summary>
        public int Partners => comm.Channel.Peers.Size;

        /// <summary>A root, as the engine takes it.</summary>
        public int RootOf(int root) =>
            (uint)root < (uint)comm.Partners ? root
            : root == Constants.Root && comm.IsInter ? Sides.Root
            : root == Constants.ProcNull && comm.IsInter ? Status.NoRank
            : throw BadRoot(comm, root);

        /// <summary>Whether this rank is the root, which is given as the engine takes it.</summary>
        public bool IsRoot(int root) => comm.IsInter ? root == Sides.Root : root == comm.Rank;

        /// <summary>The buffers are disposed of when the call has ended. For those without gaps, the task is the engine's own.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ValueTask Start(in CollectiveCall call, HeldBuffer data, HeldBuffer result, bool isBlocking)
        {
            CollectiveEngine engine = comm.Core.DataCollectives;
            ValueTask work = isBlocking
                ? engine.Start(call, elementSize: 1, data.Buffer, result.Buffer, isBlocking: true)
                : engine.Start(call with { IsAttended = true }, elementSize: 1, data.Buffer, result.Buffer, isBlocking: false);
            return new HeldBuffers(data, result).Until(work);
        }
    }

    /// <summary>Memory that something else holds.</summary>
    public static HeldBuffer Borrowed(this UserBuffer buffer) => new(buffer, null);

    private static AbiException BadRoot(Comm comm, int root)
    {
        string others = comm.IsInter ? "MPI_ROOT, MPI_PROC_NULL and " : "";
        return new AbiException(ErrorClass.Root, $"the root is {root}; valid roots are {others}0 to {comm.Partners - 1}");
    }
}
