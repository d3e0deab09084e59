using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft.Abi;

/// <summary>The numbers that C# has no type for, in the order of <c>Native/combine.c</c>.</summary>
internal enum NativeFormat
{
    Extended,
    Quadruple,
    ExtendedComplex,
    QuadrupleComplex,
    LocatedExtended,
}

/// <summary>Combines them in C. And, or and exclusive or are the logical ones.</summary>
internal sealed unsafe partial class NativeKernel(Op op, NativeFormat format, int elementSize) : Kernel(op, elementSize)
{
    public override void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes)
    {
        fixed (byte* first = &left, second = &right, target = &result) CombineInC(format, Op, first, second, target, bytes / ElementSize);
    }

    [LibraryImport("weft-native", EntryPoint = "weft_combine")]
    private static partial void CombineInC(NativeFormat format, Op op, byte* left, byte* right, byte* result, long count);
}
