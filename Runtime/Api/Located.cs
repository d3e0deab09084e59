using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft;

/// <summary>A value and where it is. <see cref="Op.Min"/> and <see cref="Op.Max"/> keep the pair; of equal values, the lowest location.</summary>
[StructLayout(LayoutKind.Sequential)]
public readonly struct Located<T>(T value, long location) : IHasKernels
    where T : unmanaged, INumber<T>
{
    /// <summary>What is compared.</summary>
    public T Value { get; } = value;

    /// <summary>A rank, an index, or any other label.</summary>
    public long Location { get; } = location;

    /// <inheritdoc/>
    public override string ToString() => $"{Value} at {Location}";

    Kernel? IHasKernels.KernelFor(Op op) => op is Op.Min or Op.Max ? new LocationKernel<T>(op == Op.Max) : null;
}

internal sealed class LocationKernel<T>(bool isMax) : Kernel<Located<T>>(isMax ? Op.Max : Op.Min)
    where T : unmanaged, INumber<T>
{
    protected override Located<T> Combine(object? function, Located<T> left, Located<T> right)
    {
        T best = isMax ? T.Max(left.Value, right.Value) : T.Min(left.Value, right.Value);
        return !right.Value.Equals(best) || (left.Value.Equals(best) && left.Location <= right.Location) ? left : right;
    }
}
