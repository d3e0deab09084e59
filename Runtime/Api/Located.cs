using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Runtime;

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
