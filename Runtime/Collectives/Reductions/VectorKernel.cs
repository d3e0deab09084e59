using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Weft.Runtime.Collectives.Reductions;

/// <summary>The built-in operations on the types that the processor has vectors of.</summary>
/// <remarks>
/// The tensor library's loops cannot be precompiled, and are many times slower until the JIT has come back to them.
/// Nor can a generic type's virtual methods, so the loop is reached through a pointer.
/// </remarks>
internal sealed unsafe class VectorKernel(Op op, int elementSize, delegate*<ref byte, ref byte, ref byte, long, void> loop)
    : Kernel(op, elementSize)
{
    private interface IOperator<T>
    {
        Vector256<T> Apply(Vector256<T> left, Vector256<T> right);
    }

    /// <summary>Null for a bitwise operation on a type that is no integer.</summary>
    public static Kernel? Create<T>(Op op, bool isInteger)
        where T : unmanaged => op switch
        {
            Op.Sum => new VectorKernel(op, sizeof(T), &Loop<T, Sum<T>>) { AddsIntegers = isInteger },
            Op.Product => new VectorKernel(op, sizeof(T), &Loop<T, Product<T>>),
            Op.Min => new VectorKernel(op, sizeof(T), &Loop<T, Min<T>>),
            Op.Max => new VectorKernel(op, sizeof(T), &Loop<T, Max<T>>),
            Op.And when isInteger => new VectorKernel(op, sizeof(T), &Loop<T, And<T>>),
            Op.Or when isInteger => new VectorKernel(op, sizeof(T), &Loop<T, Or<T>>),
            Op.Xor when isInteger => new VectorKernel(op, sizeof(T), &Loop<T, Xor<T>>),
            _ => null,
        };

    public override void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes) =>
        loop(ref left, ref right, ref result, bytes);

    private static void Loop<T, TOperator>(ref byte left, ref byte right, ref byte result, long bytes)
        where T : unmanaged
        where TOperator : struct, IOperator<T>
    {
        TOperator combine = default;
        nint at = 0, width = Vector256<byte>.Count;
        for (; at + (2 * width) <= bytes; at += 2 * width)
        {
            Vector256<T> first = combine.Apply(Read<Vector256<T>>(ref left, at), Read<Vector256<T>>(ref right, at));
            Vector256<T> second = combine.Apply(Read<Vector256<T>>(ref left, at + width), Read<Vector256<T>>(ref right, at + width));
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref result, at), first);
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref result, at + width), second);
        }

        for (; at < bytes; at += sizeof(T))
        {
            Vector256<T> one = combine.Apply(Vector256.CreateScalar(Read<T>(ref left, at)), Vector256.CreateScalar(Read<T>(ref right, at)));
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref result, at), one.ToScalar());
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Read<T>(ref byte start, nint at)
        where T : unmanaged => Unsafe.ReadUnaligned<T>(ref Unsafe.Add(ref start, at));

    private readonly struct Sum<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => left + right;
    }

    private readonly struct Product<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => left * right;
    }

    private readonly struct Min<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => Vector256.Min(left, right);
    }

    private readonly struct Max<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => Vector256.Max(left, right);
    }

    private readonly struct And<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => left & right;
    }

    private readonly struct Or<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => left | right;
    }

    private readonly struct Xor<T> : IOperator<T>
    {
        public Vector256<T> Apply(Vector256<T> left, Vector256<T> right) => left ^ right;
    }
}
