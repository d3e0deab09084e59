using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>What the code that moves bytes needs to know of a window's elements.</summary>
/// <param name="Size">In bytes.</param>
/// <param name="Code">For ranks to compare.</param>
/// <param name="KernelFor">Throws for an operation that the type lacks.</param>
internal sealed record ElementType(int Size, TypeCode Code, Func<Op, Kernel> KernelFor)
{
    /// <summary>The words of a window's control block.</summary>
    public static readonly ElementType Word = Of<long>();

    /// <summary>Null for a type that providers have no atomics for.</summary>
    public AtomicType? Atomic => Code is >= TypeCode.SByte and <= TypeCode.UInt64 ? (AtomicType)(Code - TypeCode.SByte) : null;

    public static ElementType Of<T>()
        where T : unmanaged => new(Unsafe.SizeOf<T>(), Type.GetTypeCode(typeof(T)), Kernels<T>.For);
}
