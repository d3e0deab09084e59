using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>The operations of reductions.</summary>
internal static unsafe class Operations
{
    [Export("MPI_Op_create", HasLargeTwin = true)]
    public static void Create(nint function, bool commutes, out MpiOp op) =>
        op = function != 0 ? new MpiOp(new UserFunction(function), commutes) : throw Errors.NullArgument("to the function");

    /// <summary>For MPICH's C++ binding, whose functions take other arguments.</summary>
    [Export("MPII_Op_set_cxx")]
    public static void SetCaller(MpiOp op, nint caller) => op.Function = op.Function with { Caller = caller };

    [Export("MPI_Op_free")]
    public static void Free(ref MpiOp? op)
    {
        op!.Free();
        op = null;
    }

    [Export("MPI_Op_commutative")]
    public static void GetCommutes(MpiOp op, out bool commutes) => commutes = op.Commutes;

    [Export("MPI_Reduce_local", HasLargeTwin = true)]
    public static void ReduceLocally(void* data, void* result, Count count, Datatype type, MpiOp op)
    {
        Reduction reduction = op.On(type);
        Aliases.Refuse(data, result, count);
        using HeldBuffer left = type.At(data, count), right = type.At(result, count);
        if (!left.Buffer.IsScattered)
        {
            reduction.Combine(left.Buffer, right.Buffer, right.Buffer);
            return;
        }

        using Scratch packedLeft = Scratch.CopyOf(left.Buffer), packedRight = Scratch.CopyOf(right.Buffer);
        reduction.Combine(packedLeft.Buffer, packedRight.Buffer, packedRight.Buffer);
        packedRight.Buffer.CopyTo(right.Buffer);
    }
}
