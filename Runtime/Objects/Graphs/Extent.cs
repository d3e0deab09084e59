using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>The size of an array in a message.</summary>
/// <param name="Count">Of all its elements.</param>
/// <param name="Lengths">Null for the usual kind of array.</param>
/// <param name="LowerBounds">The same.</param>
internal readonly record struct Extent(long Count, int[]? Lengths, int[]? LowerBounds)
{
    public static Extent Read(ref Input input, int rank)
    {
        if (rank == 0) return new Extent(input.ReadCount(), null, null);
        int[] lengths = new int[rank], bounds = new int[rank];
        double count = 1;
        for (int dimension = 0; dimension < rank; dimension++)
        {
            (lengths[dimension], bounds[dimension]) = (input.ReadCount(), (int)input.ReadNumber());
            count *= lengths[dimension];
        }

        // The runtime multiplies the other lengths even where one is zero.
        double others = lengths.Aggregate(1.0, (product, length) => product * Math.Max(length, 1));
        // With one dimension and no lower bound it would make the usual kind, which is another type.
        bool isPossible = others <= uint.MaxValue && lengths.Max() <= Array.MaxLength && bounds is not [0];
        return isPossible ? new Extent((long)count, lengths, bounds) : throw Damage.Error("it has an impossible array");
    }

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    public Array NewArray(Shape shape, bool isOverwritten)
    {
        if (Lengths is not null) return Array.CreateInstanceFromArrayType(shape.Type, Lengths, LowerBounds!);
        return isOverwritten
            ? Typed.For(shape.Element!.Type).NewUninitialized((int)Count)
            : Array.CreateInstanceFromArrayType(shape.ArrayType, (int)Count);
    }
}
