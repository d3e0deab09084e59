using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Collectives.Reductions;

/// <summary>A type that brings its own kernels, since a generic type's argument cannot be recovered without reflection.</summary>
internal interface IHasKernels
{
    Kernel? KernelFor(Op op);
}

/// <summary>The built-in kernels of one type, made on first use.</summary>
internal static class Kernels<T>
    where T : unmanaged
{
    private const int Ops = (int)Op.NoOp + 1;

    // No initialiser, since that could not be precompiled.
    private static Kernel?[]? s_byOp;

    public static Kernel For(Op op) => (s_byOp is { } known && (uint)op < Ops ? known[(int)op] : null) ?? Add(op);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Kernel Add(Op op)
    {
        Kernel kernel = ((uint)op < Ops ? Create(op) : null) ?? throw Reduction.Undefined(op, typeof(T));
        return (s_byOp ??= new Kernel?[Ops])[(int)op] = kernel;
    }

    private static Kernel? Create(Op op) =>
        op is Op.Replace or Op.NoOp ? new ChoiceKernel<T>(op)
        : typeof(T) == typeof(double) ? VectorKernel.Create<double>(op, isInteger: false)
        : typeof(T) == typeof(int) ? Integer<int>(op)
        : typeof(T) == typeof(long) ? Integer<long>(op)
        : typeof(T) == typeof(float) ? VectorKernel.Create<float>(op, isInteger: false)
        : typeof(T) == typeof(byte) ? Integer<byte>(op)
        : CreateRarer(op);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Kernel? CreateRarer(Op op) => default(T) switch
    {
        sbyte => Integer<sbyte>(op),
        short => Integer<short>(op),
        ushort or char => Integer<ushort>(op),
        uint => Integer<uint>(op),
        ulong => Integer<ulong>(op),
        nint => Integer<nint>(op),
        nuint => Integer<nuint>(op),
        Int128 => WideInteger<Int128>(op),
        UInt128 => WideInteger<UInt128>(op),
        Half => Number<Half>(op),
        decimal => Number<decimal>(op),
        Complex => op is Op.Sum or Op.Product ? new ArithmeticKernel<Complex>(op) : null,
        bool => op is Op.Sum or Op.Product ? null : Integer<byte>(op),
        IHasKernels own => own.KernelFor(op),
        _ => null,
    };

    private static Kernel? Number<TNumber>(Op op)
        where TNumber : unmanaged, INumber<TNumber> =>
        op is Op.Sum or Op.Product ? new ArithmeticKernel<TNumber>(op) : op is Op.Min or Op.Max ? new OrderKernel<TNumber>(op) : null;

    private static Kernel? Integer<TInteger>(Op op)
        where TInteger : unmanaged => VectorKernel.Create<TInteger>(op, isInteger: true);

    private static Kernel WideInteger<TInteger>(Op op)
        where TInteger : unmanaged, IBinaryInteger<TInteger> => Number<TInteger>(op) ?? new BitwiseKernel<TInteger>(op);
}
