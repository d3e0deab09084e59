using System.Numerics;
using Weft.Runtime.Collectives.Reductions;

namespace Weft.Abi;

/// <summary>Which predefined operation works on which predefined type, and by what kernel.</summary>
internal static class BuiltInKernels
{
    private static readonly string[] Names =
        ["MAX", "MIN", "SUM", "PROD", "LAND", "BAND", "LOR", "BOR", "LXOR", "BXOR", "MINLOC", "MAXLOC", "REPLACE", "NO_OP"];

    public static Kernel Create(BuiltInOp kind, Element element) => Find(kind, element)
        ?? throw new AbiException(ErrorClass.Op, $"MPI_{Names[(int)kind]} is not defined for {Datatype.Of(element.Handle).Name}");

    private static Kernel? Find(BuiltInOp kind, Element element)
    {
        Op op = OpOf(kind);
        return kind switch
        {
            BuiltInOp.Replace or BuiltInOp.NoOp => new WholeKernel(Kernels<byte>.For(op), Math.Max(element.Size, 1)),
            BuiltInOp.MinLocation or BuiltInOp.MaxLocation =>
                element.Kind == NumberKind.Pair ? Located(op, element.Value!, element.Location!) : null,
            BuiltInOp.LogicalAnd or BuiltInOp.LogicalOr or BuiltInOp.LogicalXor => Logical(op, element),
            BuiltInOp.BitwiseAnd or BuiltInOp.BitwiseOr or BuiltInOp.BitwiseXor => Bitwise(op, element),
            _ => Real(op, element) ?? (op is Op.Sum or Op.Product ? Complex(op, element) : null),
        };
    }

    private static Op OpOf(BuiltInOp kind) => kind switch
    {
        BuiltInOp.Max or BuiltInOp.MaxLocation => Op.Max,
        BuiltInOp.Min or BuiltInOp.MinLocation => Op.Min,
        BuiltInOp.Sum => Op.Sum,
        BuiltInOp.Product => Op.Product,
        BuiltInOp.LogicalAnd or BuiltInOp.BitwiseAnd => Op.And,
        BuiltInOp.LogicalOr or BuiltInOp.BitwiseOr => Op.Or,
        BuiltInOp.LogicalXor or BuiltInOp.BitwiseXor => Op.Xor,
        BuiltInOp.Replace => Op.Replace,
        _ => Op.NoOp,
    };

    private static Kernel? Real(Op op, Element element) => (element.Kind, element.Size) switch
    {
        (NumberKind.SignedInteger, 1) => Kernels<sbyte>.For(op),
        (NumberKind.SignedInteger, 2) => Kernels<short>.For(op),
        (NumberKind.SignedInteger, 4) => Kernels<int>.For(op),
        (NumberKind.SignedInteger, 8) => Kernels<long>.For(op),
        (NumberKind.UnsignedInteger, _) => Unsigned(op, element.Size),
        (NumberKind.Real, 2) => Kernels<Half>.For(op),
        (NumberKind.Real, 4) => Kernels<float>.For(op),
        (NumberKind.Real, 8) => Kernels<double>.For(op),
        _ => WideReal(op, element),
    };

    private static NativeKernel? WideReal(Op op, Element element) => (element.Kind, element.Size) switch
    {
        (NumberKind.Real, 16) => new NativeKernel(op, NativeFormat.Quadruple, element.Size),
        (NumberKind.ExtendedReal, _) => new NativeKernel(op, NativeFormat.Extended, element.Size),
        _ => null,
    };

    private static Kernel Unsigned(Op op, int size) => size switch
    {
        1 => Kernels<byte>.For(op),
        2 => Kernels<ushort>.For(op),
        4 => Kernels<uint>.For(op),
        _ => Kernels<ulong>.For(op),
    };

    private static Kernel? Bitwise(Op op, Element element) =>
        element.Kind is NumberKind.Bits or NumberKind.SignedInteger or NumberKind.UnsignedInteger ? Unsigned(op, element.Size) : null;

    // The standard has none on reals, but MPICH takes them.
    private static Kernel? Logical(Op op, Element element) => (element.Kind, element.Size) switch
    {
        (NumberKind.Logical or NumberKind.SignedInteger or NumberKind.UnsignedInteger, var size) => size switch
        {
            1 => new LogicalKernel<byte>(op),
            2 => new LogicalKernel<short>(op),
            4 => new LogicalKernel<int>(op),
            _ => new LogicalKernel<long>(op),
        },
        (NumberKind.Real, 2) => new LogicalKernel<Half>(op),
        (NumberKind.Real, 4) => new LogicalKernel<float>(op),
        (NumberKind.Real, 8) => new LogicalKernel<double>(op),
        _ => WideReal(op, element),
    };

    private static Kernel? Complex(Op op, Element element) => (element.Kind, element.Size) switch
    {
        (NumberKind.Complex, 8) => Complex<float>(op, element.Size),
        (NumberKind.Complex, 16) => Complex<double>(op, element.Size),
        (NumberKind.Complex, _) => new NativeKernel(op, NativeFormat.QuadrupleComplex, element.Size),
        (NumberKind.ExtendedComplex, _) => new NativeKernel(op, NativeFormat.ExtendedComplex, element.Size),
        _ => null,
    };

    private static Kernel Complex<T>(Op op, int size)
        where T : unmanaged, INumber<T> => op == Op.Sum ? new WholeKernel(Kernels<T>.For(op), size) : new ComplexProductKernel<T>();

    private static Kernel Located(Op op, Element value, Element location) => (value.Kind, value.Size, location.Kind) switch
    {
        (NumberKind.Real, 4, NumberKind.Real) => new LocatedKernel<float, float>(op),
        (NumberKind.Real, 8, NumberKind.Real) => new LocatedKernel<double, double>(op),
        (NumberKind.Real, 4, _) => new LocatedKernel<float, int>(op),
        (NumberKind.Real, 8, _) => new LocatedKernel<double, int>(op),
        (NumberKind.SignedInteger, 2, _) => new LocatedKernel<short, int>(op),
        (NumberKind.SignedInteger, 4, _) => new LocatedKernel<int, int>(op),
        (NumberKind.SignedInteger, 8, _) => new LocatedKernel<long, int>(op),
        _ => new NativeKernel(op, NativeFormat.LocatedExtended, value.Size + location.Size),
    };
}
