using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft;

/// <summary>
/// A value with a label that says where it came from. Reduce it with <see cref="Op.Min"/> or <see cref="Op.Max"/> to learn both the
/// best value and its place. Of equal values, the one with the lowest location wins.
/// </summary>
/// <typeparam name="T">The type of the number.</typeparam>
/// <param name="value">The number that is compared.</param>
/// <param name="location">A rank, an index or any other label.</param>
[StructLayout(LayoutKind.Sequential)]
public readonly struct Located<T>(T value, long location) : IHasKernels
    where T : unmanaged, INumber<T>
{
    /// <summary>The number that is compared.</summary>
    public T Value { get; } = value;

    /// <summary>Where the value came from: a rank, an index or any other label.</summary>
    public long Location { get; } = location;

    /// <summary>Gives the value and the location as text, such as "3 at 7".</summary>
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
