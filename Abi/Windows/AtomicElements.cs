using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>Names a predefined type and an operation in the two bytes that a step has for them, alike on every rank.</summary>
internal static class AtomicElements
{
    private const int FirstNamed = 0x4c000000, LoosePairBit = 0x80, LargestNamed = 32;
    private const int Operations = (int)BuiltInOp.NoOp + 1;

    private static readonly ElementType?[] Known = new ElementType?[(byte.MaxValue + 1) * Operations];

    /// <summary>What every <see cref="Win"/> consists of.</summary>
    public static ElementType PlainBytes { get; } = ElementType.Of<byte>() with { Code = TypeCode.Empty, Choose = Find };

    /// <summary>Throws if the operation does not suit the type.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Step StepOf(Verb verb, Datatype type, BuiltInOp operation, out ElementType element)
    {
        int handle = (type.Element ?? throw Mixed()).Handle;
        int index = (handle & NamedTypes.IndexMask) | (handle < 0 ? LoosePairBit : 0);
        var step = new Step(verb, (byte)operation, Element: (byte)index);
        element = SlotOf(step) ??= Describe(Datatype.Of(handle), operation);
        return step;
    }

    private static ref ElementType? SlotOf(Step step) => ref Known[(step.Element * Operations) + step.Argument];

    private static AbiException Mixed() => new(ErrorClass.Type, "the datatype of an accumulate must consist of one predefined type");

    private static ElementType? Find(Step step) => step.Argument < Operations ? SlotOf(step) ??= TryDescribe(step) : null;

    private static ElementType? TryDescribe(Step step)
    {
        try
        {
            return TypeAt(step.Element) is { Size: > 0 } type ? Describe(type, (BuiltInOp)step.Argument) : null;
        }
        catch (AbiException)
        {
            return null;
        }
    }

    // A handle also holds its type's size, which does not travel.
    private static Datatype? TypeAt(int index)
    {
        if ((index & LoosePairBit) != 0) return NamedTypes.Find(NamedTypes.FirstLoosePair + (index & NamedTypes.IndexMask));
        return Enumerable.Range(1, LargestNamed)
            .Select(size => NamedTypes.Find(FirstNamed | (size << 8) | index))
            .FirstOrDefault(type => type is not null);
    }

    private static ElementType Describe(Datatype type, BuiltInOp operation)
    {
        Kernel kernel = MpiOp.OfKind(operation).KernelFor(type.Element!);
        Layout layout = type.Map.Placed.Layout;
        return new ElementType(kernel.ElementSize, TypeCode.Empty, _ => kernel) { Split = layout.IsContiguous ? null : layout };
    }
}
