using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft.Abi;

/// <summary>A kernel on the parts of larger elements, which must not be cut apart.</summary>
internal sealed class WholeKernel(Kernel ofParts, int elementSize) : Kernel(ofParts.Op, elementSize)
{
    public override void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes) =>
        ofParts.Combine(function, ref left, ref right, ref result, bytes);
}

/// <summary>Anything but zero is true, and the outcome is one or zero.</summary>
internal sealed class LogicalKernel<T>(Op op) : Kernel<T>(op)
    where T : unmanaged, INumber<T>
{
    protected override T Combine(object? function, T left, T right)
    {
        (bool first, bool second) = (!T.IsZero(left), !T.IsZero(right));
        bool outcome = Op switch
        {
            Op.And => first && second,
            Op.Or => first || second,
            _ => first != second,
        };
        return outcome ? T.One : T.Zero;
    }
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct PackedPair<TFirst, TSecond>(TFirst First, TSecond Second)
    where TFirst : unmanaged
    where TSecond : unmanaged;

internal sealed class ComplexProductKernel<T>() : Kernel<PackedPair<T, T>>(Op.Product)
    where T : unmanaged, INumber<T>
{
    protected override PackedPair<T, T> Combine(object? function, PackedPair<T, T> left, PackedPair<T, T> right) =>
        new((left.First * right.First) - (left.Second * right.Second), (left.First * right.Second) + (left.Second * right.First));
}

/// <summary>The least or greatest value with its location. Of equal values, the lower location wins.</summary>
internal sealed class LocatedKernel<TValue, TPlace>(Op op) : Kernel<PackedPair<TValue, TPlace>>(op)
    where TValue : unmanaged, INumber<TValue>
    where TPlace : unmanaged, INumber<TPlace>
{
    protected override PackedPair<TValue, TPlace> Combine(
        object? function, PackedPair<TValue, TPlace> left, PackedPair<TValue, TPlace> right)
    {
        if (left.First == right.First) return left.Second < right.Second ? left : right;
        return (Op == Op.Min ? left.First < right.First : left.First > right.First) ? left : right;
    }
}
