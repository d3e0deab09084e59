using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Collectives.Reductions;

/// <summary>A way to combine elements of one type, as algorithms that know only bytes see it.</summary>
internal readonly struct Reduction(Kernel kernel, object? function)
{
    public int ElementSize => kernel.ElementSize;

    public bool IsCommutative => function is null;

    /// <summary>Whether combining neither runs the user's code nor throws.</summary>
    public bool IsPlain => function is null && !kernel.CanThrow;

    /// <summary>A number below 16 for ranks to compare.</summary>
    public int Id => function is null ? (int)kernel.Op : 15;

    public static Reduction Of<T>(Op op)
        where T : unmanaged => op is Op.Replace or Op.NoOp ? throw OnlyForWindows(op) : new Reduction(Kernels<T>.For(op), null);

    public static Reduction Of<T>(Func<T, T, T> combine)
        where T : unmanaged => new(FunctionKernel<T>.Instance, combine ?? throw new ArgumentNullException(nameof(combine)));

    /// <summary>The result may be the same memory as either operand.</summary>
    public void Combine(UserBuffer left, UserBuffer right, UserBuffer result, bool swap = false)
    {
        if (swap) (left, right) = (right, left);
        kernel.Combine(function, ref left.Start, ref right.Start, ref result.Start, result.Length);
    }

    // Precompiled code loads all that a method names before its first call, so messages are put together elsewhere.
    [MethodImpl(MethodImplOptions.NoInlining)]
    internal static Exception Undefined(Op op, Type type) => (uint)op > (uint)Op.NoOp
        ? new ArgumentOutOfRangeException(nameof(op), $"{op} is not an Op")
        : new ArgumentException($"Op.{op} is not defined for {type.Name}; pass a function that combines two of them", nameof(op));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ArgumentOutOfRangeException OnlyForWindows(Op op) => new(nameof(op), $"Op.{op} is for windows; a collective takes Sum, Product, Min, Max, And, Or or Xor");
}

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
