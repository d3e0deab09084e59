using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>
/// The accesses that are atomic for each element. Each returns the handle of a request, which is an ended one unless
/// it was asked for.
/// </summary>
internal static unsafe class WinUpdates
{
    private const int LargestCompared = 8;

    public static int Accumulate(Win win, OriginData origin, TargetData target, MpiOp op, bool isRequested)
    {
        BuiltInOp operation = OperationOf(op);
        if (operation == BuiltInOp.NoOp) throw new AbiException(ErrorClass.Op, "MPI_NO_OP is only for the calls that fetch");
        origin.Type.CheckCommitted();
        target.Type.CheckCommitted();
        if (win.Admit(target.Rank) is not { } part || origin.Bytes == 0) return MpiRequest.Ended;
        return Update(part, Verb.Accumulate, operation, origin.Hold(), default, target, isRequested);
    }

    /// <summary>With <c>MPI_NO_OP</c> there is no origin.</summary>
    public static int GetAccumulate(Win win, OriginData? origin, OriginData result, TargetData target, MpiOp op, bool isRequested)
    {
        BuiltInOp operation = OperationOf(op);
        origin?.Type.CheckCommitted();
        result.Type.CheckCommitted();
        target.Type.CheckCommitted();
        long bytes = origin?.Bytes ?? target.Bytes;
        if (win.Admit(target.Rank) is not { } part || bytes == 0) return MpiRequest.Ended;
        HeldBuffer fetched = WinCopies.RoomFor(bytes, result);
        HeldBuffer operands = origin?.Hold() ?? new HeldBuffer(fetched.Buffer, null);
        return Update(part, Verb.GetAccumulate, operation, operands, fetched, target, isRequested);
    }

    public static void CompareAndSwap(Win win, void* value, void* comparand, void* result, TargetData target)
    {
        Datatype type = target.Type;
        bool isComparable = type.Element?.Kind is NumberKind.SignedInteger or NumberKind.UnsignedInteger or NumberKind.Logical or NumberKind.Bits;
        if (!type.IsPredefined || !isComparable)
        {
            throw new AbiException(
                ErrorClass.Type, "only predefined integers, logicals and bytes can be compared and swapped");
        }

        if (win.Admit(target.Rank) is not { } part) return;
        if (value is null || comparand is null || result is null) throw Errors.NullArgument("to the value, the comparand or the result");

        int size = (int)type.Size;
        long offset = part.Locate(target.Displacement, type, size);
        byte* operands = stackalloc byte[2 * LargestCompared];
        new UserBuffer(value, size).CopyTo(ref operands[0]);
        new UserBuffer(comparand, size).CopyTo(ref operands[size]);
        if (part.Mapped is not null)
        {
            Atomics.CompareExchange(part.Mapped + offset, ref *operands, ref *(byte*)result, size, new ElementGates(part.Target.Control));
            return;
        }

        Step step = AtomicElements.StepOf(Verb.CompareExchange, type, BuiltInOp.Replace, out _) with { Offset = offset };
        var access = part.Target.NewAccess(step, size, new UserBuffer(result, size), isBlocking: false);
        part.Start(access.OverCopyOf(ref *operands, 2 * size), isRequested: false);
    }

    private static BuiltInOp OperationOf(MpiOp op) =>
        op.Kind ?? throw new AbiException(ErrorClass.Op, "a window takes only predefined operations");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Update(
        WinPart part, Verb verb, BuiltInOp operation, HeldBuffer operands, HeldBuffer fetched, TargetData target,
        bool isRequested)
    {
        Step step = AtomicElements.StepOf(verb, target.Type, operation, out ElementType element);
        long bytes = operands.Buffer.Length;
        bool isPlain = target.Type.IsDense && bytes == target.Bytes && !operands.Buffer.IsScattered && !fetched.Buffer.IsScattered;
        if (part.Mapped is null || !isPlain) return UpdateInGeneral(part, step, element, operands, fetched, target, isRequested);

        byte* place = part.Mapped + part.Locate(target.Displacement, target.Type, bytes);
        Target.Perform(step, bytes, element, part.Target.Control, place, operands.Buffer, fetched.Buffer);
        return MpiRequest.Ended;
    }

    private static int UpdateInGeneral(
        WinPart part, Step step, ElementType element, HeldBuffer operands, HeldBuffer fetched, TargetData target,
        bool isRequested)
    {
        PlacedLayout places = target.PlacesOf(operands.Buffer.Length);
        if (places.Length % element.Size != 0)
        {
            throw new AbiException(ErrorClass.Type, "the origin's datatype does not consist of the target's elements");
        }

        step = step with { Offset = part.Locate(target.Displacement, places) };
        if (part.Mapped is null) return part.Start(part.Target.NewAccess(step, places.Layout, fetched).Over(operands), isRequested);

        using HeldBuffer place = Selection.Of(new UserBuffer(part.Mapped + step.Offset, 0), places.Layout);
        Atomics.ApplyGathered(
            element.KernelFor((Op)step.Argument), place.Buffer, operands.Buffer, fetched.Buffer,
            new ElementGates(part.Target.Control));
        operands.Dispose();
        fetched.Dispose();
        return MpiRequest.Ended;
    }
}
