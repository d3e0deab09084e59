using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Collectives.Reductions;

/// <summary>Combines two runs of elements.</summary>
internal abstract class Kernel(Op op, int elementSize)
{
    public Op Op { get; } = op;

    public int ElementSize { get; } = elementSize;

    public bool CanThrow { get; protected init; }

    /// <summary>Whether an atomic addition does the same.</summary>
    public bool AddsIntegers { get; init; }

    /// <summary>The result may be the same memory as either operand.</summary>
    public abstract void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes);
}

internal abstract class Kernel<T>(Op op) : Kernel(op, Unsafe.SizeOf<T>())
    where T : unmanaged
{
    // A short run never loads the tensor library, which a program that reduces scalars would pay for at start-up.
    private const int FewestVectorised = 8;

    // On longer runs the tensor library stores past the caches, and the result is about to be sent.
    private const int BytesPerCall = 128 << 10;

    public sealed override void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes)
    {
        for (nint at = 0; at < bytes;)
        {
            int count = Math.Max((int)Math.Min(bytes - at, BytesPerCall) / Unsafe.SizeOf<T>(), 1);
            Span<T> first = As(ref left, at, count), second = As(ref right, at, count), target = As(ref result, at, count);
            if (count >= FewestVectorised) CombineMany(function, first, second, target);
            else CombineEach(function, first, second, target);
            at += count * Unsafe.SizeOf<T>();
        }
    }

    protected abstract T Combine(object? function, T left, T right);

    protected virtual void CombineMany(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result) =>
        CombineEach(function, left, right, result);

    private static Span<T> As(ref byte start, nint at, int count) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<byte, T>(ref Unsafe.Add(ref start, at)), count);

    private void CombineEach(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
    {
        for (int i = 0; i < result.Length; i++) result[i] = Combine(function, left[i], right[i]);
    }
}

internal sealed class ArithmeticKernel<T> : Kernel<T>
    where T : unmanaged, INumberBase<T>
{
    public ArithmeticKernel(Op op)
        : base(op) => CanThrow = typeof(T) == typeof(decimal);

    protected override T Combine(object? function, T left, T right) => Op == Op.Sum ? left + right : left * right;

    protected override void CombineMany(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
    {
        if (Op == Op.Sum) TensorPrimitives.Add(left, right, result);
        else TensorPrimitives.Multiply(left, right, result);
    }
}

internal sealed class OrderKernel<T>(Op op) : Kernel<T>(op)
    where T : unmanaged, INumber<T>
{
    protected override T Combine(object? function, T left, T right) => Op == Op.Min ? T.Min(left, right) : T.Max(left, right);

    protected override void CombineMany(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
    {
        if (Op == Op.Min) TensorPrimitives.Min(left, right, result);
        else TensorPrimitives.Max(left, right, result);
    }
}

internal sealed class BitwiseKernel<T>(Op op) : Kernel<T>(op)
    where T : unmanaged, IBinaryInteger<T>
{
    protected override T Combine(object? function, T left, T right) => Op switch
    {
        Op.And => left & right,
        Op.Or => left | right,
        _ => left ^ right,
    };

    protected override void CombineMany(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result)
    {
        if (Op == Op.And) TensorPrimitives.BitwiseAnd(left, right, result);
        else if (Op == Op.Or) TensorPrimitives.BitwiseOr(left, right, result);
        else TensorPrimitives.Xor(left, right, result);
    }
}

internal sealed class ChoiceKernel<T>(Op op) : Kernel<T>(op)
    where T : unmanaged
{
    protected override T Combine(object? function, T left, T right) => Op == Op.Replace ? right : left;

    protected override void CombineMany(object? function, ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> result) =>
        (Op == Op.Replace ? right : left).CopyTo(result);
}

internal sealed class FunctionKernel<T>() : Kernel<T>(Op.NoOp)
    where T : unmanaged
{
    public static readonly FunctionKernel<T> Instance = new();

    protected override T Combine(object? function, T left, T right) => Unsafe.As<Func<T, T, T>>(function!)(left, right);
}
