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
    private static ArgumentOutOfRangeException OnlyForWindows(Op op) =>
        new(nameof(op), $"Op.{op} is for windows; a collective takes Sum, Product, Min, Max, And, Or or Xor");
}
