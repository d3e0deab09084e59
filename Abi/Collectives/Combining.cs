using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>Starts the collectives that combine. The engine combines packed elements, so a buffer with gaps is copied.</summary>
internal static class Combining
{
    public static unsafe ValueTask ToRoot(
        void* data, void* result, long count, int typeHandle, int opHandle, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        if (root == Status.NoRank) return comm.Start(new(CollectiveKind.Reduce, root), default, default, isBlocking);
        (Datatype type, MpiOp op) = (Datatype.Of(typeHandle), MpiOp.Of(opHandle));
        var call = new CollectiveCall(CollectiveKind.Reduce, op.On(type), root);
        HeldBuffer own = root == Sides.Root ? default : type.At(comm.IsRoot(root) ? SourceOf(data, result, count, comm) : data, count);
        return Start(call, own, comm.IsRoot(root) ? type.At(result, count) : default, type, op, comm, isBlocking);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe bool TryToAllInSlots(void* data, void* result, long count, Datatype type, MpiOp op, Comm comm) =>
        type.IsDense && comm.Core.DataCollectives.TryAllreduceInSlots(
            type.DenseAt(SourceOf(data, result, count, comm), count), type.DenseAt(result, count), op.On(type));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static unsafe ValueTask ToAll(void* data, void* result, long count, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        var call = new CollectiveCall(CollectiveKind.Allreduce, op.On(type));
        return Start(call, type.At(SourceOf(data, result, count, comm), count), type.At(result, count), type, op, comm, isBlocking);
    }

    public static unsafe ValueTask Scan(void* data, void* result, long count, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        RefuseInter(comm);
        var call = new CollectiveCall(CollectiveKind.Scan, op.On(type));
        return Start(call, type.At(SourceOf(data, result, count, comm), count), type.At(result, count), type, op, comm, isBlocking);
    }

    public static unsafe ValueTask ExclusiveScan(void* data, void* result, long count, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        RefuseInter(comm);
        var call = new CollectiveCall(CollectiveKind.ExclusiveScan, op.On(type)) { SparesFirstRank = true };
        HeldBuffer earlier = comm.Rank == 0 ? default : type.At(result, count);
        return Start(call, type.At(SourceOf(data, result, count, comm), count), earlier, type, op, comm, isBlocking);
    }

    public static unsafe ValueTask ScatterEqual(void* data, void* result, long count, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        Blocks shares = Blocks.Empty();
        for (int rank = 0; rank < comm.Size; rank++) shares.Add(checked(count * type.Size));
        var call = new CollectiveCall(CollectiveKind.ReduceScatter, op.On(type), shares);
        long total = checked(count * comm.Size);
        return Start(call, type.At(SourceOf(data, result, total, comm), total), type.At(result, count), type, op, comm, isBlocking);
    }

    public static unsafe ValueTask Scatter(void* data, void* result, Numbers counts, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        Blocks shares = Blocks.Empty();
        long total = 0;
        for (int rank = 0; rank < comm.Size; rank++)
        {
            total = checked(total + Count.Of(counts[rank]));
            shares.Add(checked(counts[rank] * type.Size));
        }

        var call = new CollectiveCall(CollectiveKind.ReduceScatter, op.On(type), shares);
        return Start(
            call, type.At(SourceOf(data, result, total, comm), total), type.At(result, counts[comm.Rank]), type, op,
            comm, isBlocking);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void* SourceOf(void* data, void* result, long count, Comm comm)
    {
        if (Constants.IsInPlace(data) && !comm.IsInter) return result;
        Aliases.Refuse(data, result, count);
        return data;
    }

    private static void RefuseInter(Comm comm)
    {
        if (comm.IsInter) throw new AbiException(ErrorClass.Comm, "a scan has no meaning on an intercommunicator");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ValueTask Start(
        in CollectiveCall call, HeldBuffer data, HeldBuffer result, Datatype type, MpiOp op, Comm comm, bool isBlocking)
    {
        if (isBlocking || op.Kind is not null) return Start(call, data, result, comm, isBlocking);
        return StartWithFunction(call, data, result, type, comm);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ValueTask Start(in CollectiveCall call, HeldBuffer data, HeldBuffer result, Comm comm, bool isBlocking) =>
        data.Buffer.IsScattered || result.Buffer.IsScattered
            ? StartPacked(call, data, result, comm, isBlocking)
            : comm.Start(call, data, result, isBlocking);

    /// <summary>The program's function is given the type's handle, and may ask about it after the program has freed it.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask StartWithFunction(CollectiveCall call, HeldBuffer data, HeldBuffer result, Datatype type, Comm comm)
    {
        bool takesTurns = Session.ThreadLevel < Session.ThreadMultiple;
        type.Share();
        if (takesTurns) OperationTurns.Begin();
        try
        {
            await StartInside(call, data, result, comm).ConfigureAwait(false);
        }
        finally
        {
            if (takesTurns) OperationTurns.End();
            type.Free();
        }
    }

    /// <summary>The program's call began when nothing took turns, and so has not said that it is inside.</summary>
    private static ValueTask StartInside(in CollectiveCall call, HeldBuffer data, HeldBuffer result, Comm comm)
    {
        bool hasEntered = OperationTurns.TryEnter();
        try
        {
            return Start(call, data, result, comm, isBlocking: false);
        }
        finally
        {
            if (hasEntered) OperationTurns.Leave();
        }
    }

    /// <summary>Not async itself, so that a bad argument is refused by the call that starts it.</summary>
    private static ValueTask StartPacked(in CollectiveCall call, HeldBuffer data, HeldBuffer result, Comm comm, bool isBlocking)
    {
        Scratch packedData = Scratch.CopyOf(data.Buffer), packedResult = new(result.Buffer.Length);
        data.Dispose();
        return Unpack(
            comm.Start(call, packedData.Buffer.Borrowed(), packedResult.Buffer.Borrowed(), isBlocking),
            packedData,
            packedResult,
            result);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Unpack(ValueTask work, Scratch packedData, Scratch packedResult, HeldBuffer result)
    {
        using (packedData)
        using (packedResult)
        using (result)
        {
            await work.ConfigureAwait(false);
            packedResult.Buffer.CopyTo(result.Buffer);
        }
    }
}
