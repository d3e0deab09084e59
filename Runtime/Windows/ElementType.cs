using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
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

    /// <summary>Where the bytes of one lie, if there is a hole between them. Operands and kernels never have the hole.</summary>
    public Layout? Split { get; init; }

    /// <summary>
    /// For a window of plain bytes, whose atomic steps each name their type and operation. It gives null for nonsense.
    /// </summary>
    public Func<Step, ElementType?>? Choose { get; init; }

    /// <summary>The elements of that step.</summary>
    public ElementType? For(Step step) => Choose is null || !step.IsAtomic ? this : Choose(step);

    public static ElementType Of<T>()
        where T : unmanaged => new(Unsafe.SizeOf<T>(), Type.GetTypeCode(typeof(T)), Kernels<T>.For);
}
