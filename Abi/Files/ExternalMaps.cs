using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>
/// Datatypes as they lie in an "external32" file. Distances that were given in elements shrink with the elements, and
/// those in bytes stay.
/// </summary>
internal static class ExternalMaps
{
    public static TypeMap Of(Datatype type) => External32.SizeOf(type.Signature) == type.Size ? type.Map : Rebuild(type);

    /// <summary>How many bytes in memory the whole elements among so many external bytes have.</summary>
    public static long NativeBytes(Signature signature, long external)
    {
        if (external == 0) return 0;
        (long whole, long rest) = Math.DivRem(external, External32.SizeOf(signature));
        long native = whole * signature.Bytes;
        foreach ((Signature part, long count) in signature.Parts)
        {
            long taken = Math.Min(rest, External32.SizeOf(part) * count);
            (native, rest) = (native + NativeBytes(part, taken), rest - taken);
        }

        return native;
    }

    private static TypeMap Rebuild(Datatype type)
    {
        (Combiner combiner, long[] numbers, long[] addresses, Datatype[] types) = type.Recipe;
        if (types.Length == 0) return Bytes(External32.SizeOf(type.Signature), type.Signature);
        TypeMap old = Of(types[0]);
        long count = numbers.FirstOrDefault();
        long[] List(int first, int index) => numbers.AsSpan(first + (index * (int)numbers[first - 1]), (int)numbers[first - 1]).ToArray();
        TypeMap Blocks(Func<int, (long Place, long Length, TypeMap Type)> block) =>
            TypeMap.Join(Enumerable.Range(0, (int)count).Select(block));

        return combiner switch
        {
            Combiner.Contiguous => old.Times(type.Size / types[0].Size),
            Combiner.Vector => old.Times(numbers[1]).Repeated(count, numbers[2] * old.Extent),
            Combiner.Hvector => old.Times(numbers[1]).Repeated(count, addresses[0]),
            Combiner.Indexed => Blocks(i => (numbers[1 + count + i] * old.Extent, numbers[1 + i], old)),
            Combiner.Hindexed => Blocks(i => (addresses[i], numbers[1 + i], old)),
            Combiner.IndexedBlock => Blocks(i => (numbers[2 + i] * old.Extent, numbers[1], old)),
            Combiner.HindexedBlock => Blocks(i => (addresses[i], numbers[1], old)),
            Combiner.Struct => Blocks(i => (addresses[i], numbers[1 + i], Of(types[i]))),
            Combiner.Subarray => ArrayParts.Box(List(1, 0), List(1, 1), List(1, 2), numbers[^1], old),
            Combiner.Darray => ArrayParts.Share(
                List(3, 0), List(3, 1), List(3, 2), List(3, 3), ArrayParts.PlaceOf(numbers[1], numbers[0], List(3, 3)), numbers[^1], old),
            Combiner.Resized => old.Resized(addresses[0], addresses[1]),
            _ => old,
        };
    }

    private static TypeMap Bytes(long size, Signature signature) =>
        new(new PlacedLayout(0, Layout.Contiguous(size)), signature, null, 0, size, 1);
}
