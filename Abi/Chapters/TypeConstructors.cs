namespace Weft.Abi;

/// <summary>Datatypes: the constructors.</summary>
internal static unsafe class TypeConstructors
{
    [Export("MPI_Type_contiguous", HasLargeTwin = true)]
    public static void Contiguous(Number count, Datatype old, out Datatype made) =>
        made = New(old.Map.Times(Count.Of(count)), new(Combiner.Contiguous, [count], [], [old]), count.IsWide);

    [Export("MPI_Type_vector", HasLargeTwin = true)]
    public static void Vector(Number count, Count length, Number stride, Datatype old, out Datatype made)
    {
        TypeMap map = old.Map.Times(length).Repeated(Count.Of(count), checked(stride * old.Extent));
        made = New(map, new(Combiner.Vector, [count, length, stride], [], [old]), count.IsWide);
    }

    [Export("MPI_Type_create_hvector", HasLargeTwin = true)]
    [Export("MPI_Type_hvector")]
    public static void VectorInBytes(Number count, Count length, long stride, Datatype old, out Datatype made) =>
        made = New(
            old.Map.Times(length).Repeated(Count.Of(count), stride),
            new(Combiner.Hvector, [count, length], [stride], [old]),
            count.IsWide);

    [Export("MPI_Type_indexed", HasLargeTwin = true)]
    public static void Indexed(Number count, Numbers lengths, Numbers displacements, Datatype old, out Datatype made)
    {
        (long[] blocks, long[] places) = (lengths.ToArray(count), displacements.ToArray(count));
        made = New(
            Listed(blocks, InBytes(places, old), old),
            new(Combiner.Indexed, [count, .. blocks, .. places], [], [old]),
            count.IsWide);
    }

    [Export("MPI_Type_create_hindexed", HasLargeTwin = true)]
    [Export("MPI_Type_hindexed")]
    public static void IndexedInBytes(Number count, Numbers lengths, long* displacements, Datatype old, out Datatype made)
    {
        (long[] blocks, long[] places) = (lengths.ToArray(count), Copy(displacements, count));
        made = New(Listed(blocks, places, old), new(Combiner.Hindexed, [count, .. blocks], places, [old]), count.IsWide);
    }

    [Export("MPI_Type_create_indexed_block", HasLargeTwin = true)]
    public static void IndexedBlocks(Number count, Count length, Numbers displacements, Datatype old, out Datatype made)
    {
        long[] places = displacements.ToArray(count);
        TypeMap map = Listed(Enumerable.Repeat(length.Value, places.Length), InBytes(places, old), old);
        made = New(map, new(Combiner.IndexedBlock, [count, length, .. places], [], [old]), count.IsWide);
    }

    [Export("MPI_Type_create_hindexed_block", HasLargeTwin = true)]
    public static void IndexedBlocksInBytes(Number count, Count length, long* displacements, Datatype old, out Datatype made)
    {
        long[] places = Copy(displacements, count);
        TypeMap map = Listed(Enumerable.Repeat(length.Value, places.Length), places, old);
        made = New(map, new(Combiner.HindexedBlock, [count, length], places, [old]), count.IsWide);
    }

    [Export("MPI_Type_create_struct", HasLargeTwin = true)]
    [Export("MPI_Type_struct")]
    public static void Struct(Number count, Numbers lengths, long* displacements, int* types, out Datatype made)
    {
        (long[] blocks, long[] places) = (lengths.ToArray(count), Copy(displacements, count));
        Datatype[] members = Array.ConvertAll(CArray.Of(types, count, nameof(types)).ToArray(), Datatype.Of);
        TypeMap map = MapOfStruct([.. places.Zip(blocks.Select(length => Count.Of(length).Value), members)]);
        made = New(map, new(Combiner.Struct, [count, .. blocks], places, members), count.IsWide);
    }

    [Export("MPI_Type_create_subarray", HasLargeTwin = true)]
    public static void Subarray(int rank, Numbers sizes, Numbers subsizes, Numbers starts, int order, Datatype old, out Datatype made)
    {
        ArrayParts.CheckRank(rank);
        (long[] whole, long[] part, long[] first) = (sizes.ToArray(rank), subsizes.ToArray(rank), starts.ToArray(rank));
        TypeMap map = ArrayParts.Box(whole, part, first, order, old.Map);
        made = New(map, new(Combiner.Subarray, [rank, .. whole, .. part, .. first, order], [], [old]), sizes.AreWide);
    }

    [Export("MPI_Type_create_darray", HasLargeTwin = true)]
    public static void DistributedArray(
        int size, int process, int rank, Numbers sizes, int* distributions, int* arguments, int* processes, int order, Datatype old, out Datatype made)
    {
        ArrayParts.CheckRank(rank);
        long[] whole = sizes.ToArray(rank);
        (long[] kinds, long[] blocks, long[] grid) = (Copy(distributions, rank), Copy(arguments, rank), Copy(processes, rank));
        TypeMap map = ArrayParts.Share(whole, kinds, blocks, grid, ArrayParts.PlaceOf(process, size, grid), order, old.Map);
        made = New(
            map,
            new(Combiner.Darray, [size, process, rank, .. whole, .. kinds, .. blocks, .. grid, order], [], [old]),
            sizes.AreWide);
    }

    [Export("MPI_Type_create_resized")]
    public static void Resized(Datatype old, long lower, long extent, out Datatype made) =>
        made = Resized(old, lower, extent, isLarge: false);

    [Export("MPI_Type_create_resized_c")]
    public static void ResizedByCounts(Datatype old, long lower, long extent, out Datatype made) =>
        made = Resized(old, lower, extent, isLarge: true);

    [Export("MPI_Type_dup")]
    public static void Duplicate(Datatype old, out int made)
    {
        made = Datatype.Null;
        Datatype copy = New(old.Map, new(Combiner.Dup, [], [], [old]), isLarge: false);
        if (old.IsCommitted) copy.Commit();
        try
        {
            old.Attributes.CopyTo(copy.Attributes, old.Handle);
        }
        catch
        {
            copy.Attributes.Discard(copy.Handle);
            copy.Release();
            throw;
        }

        made = copy.Handle;
    }

    [Export("MPI_Type_create_f90_integer")]
    public static void FortranInteger(int range, out Datatype made) => made = FortranKinds.Integer(range);

    [Export("MPI_Type_create_f90_real")]
    public static void FortranReal(int precision, int range, out Datatype made) => made = FortranKinds.Real(precision, range);

    [Export("MPI_Type_create_f90_complex")]
    public static void FortranComplex(int precision, int range, out Datatype made) => made = FortranKinds.Complex(precision, range);

    [Export("MPI_Type_match_size")]
    public static void MatchSize(int typeClass, int size, out Datatype found) => found = FortranKinds.OfSize(typeClass, size);

    private static Datatype New(TypeMap map, Recipe recipe, bool isLarge) => new Datatype(map, recipe with { IsLarge = isLarge }).Share();

    private static Datatype Resized(Datatype old, long lower, long extent, bool isLarge) =>
        New(old.Map.Resized(lower, extent), new(Combiner.Resized, [], [lower, extent], [old]), isLarge);

    private static long[] Copy(Numbers numbers, long count) => numbers.ToArray(count);

    private static IEnumerable<long> InBytes(long[] places, Datatype type) => places.Select(place => checked(place * type.Extent));

    private static TypeMap Listed(IEnumerable<long> lengths, IEnumerable<long> places, Datatype type) =>
        TypeMap.Join(places.Zip(lengths, (place, length) => (place, Count.Of(length).Value, type.Map)));

    /// <summary>As in MPICH, a struct of one type gets no padding, and MPI_LB and MPI_UB set the bounds of this struct alone.</summary>
    private static TypeMap MapOfStruct((long Place, long Count, Datatype Type)[] fields)
    {
        IEnumerable<long?> PlacesOf(int marker) => fields
            .Where(field => field.Type.Handle == marker && field.Count > 0)
            .Select(field => (long?)field.Place);

        var data = Array.FindAll(fields, field => field.Type.Handle is not (NamedTypes.LowerBound or NamedTypes.UpperBound));
        TypeMap map = TypeMap.Join(data.Select(field => (field.Place, field.Count, field.Type.Map)));
        if (data.Any(field => field.Type != data[0].Type)) map = map.Padded();
        return map with
        {
            Lower = PlacesOf(NamedTypes.LowerBound).Min() ?? map.Lower,
            Upper = PlacesOf(NamedTypes.UpperBound).Max() ?? map.Upper,
        };
    }
}
