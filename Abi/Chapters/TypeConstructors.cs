namespace Weft.Abi;

/// <summary>Datatypes: the constructors.</summary>
internal static unsafe class TypeConstructors
{
    [Export("MPI_Type_contiguous")]
    public static void Contiguous(Count count, Datatype old, out Datatype made) =>
        made = New(old.Map.Times(count), new(Combiner.Contiguous, [count.Narrowed], [], [old]));

    [Export("MPI_Type_vector")]
    public static void Vector(Count count, int length, int stride, Datatype old, out Datatype made) =>
        made = New(old.Map.Times(Length(length)).Repeated(count, checked(stride * old.Extent)), new(Combiner.Vector, [count.Narrowed, length, stride], [], [old]));

    [Export("MPI_Type_create_hvector")]
    [Export("MPI_Type_hvector")]
    public static void VectorInBytes(Count count, int length, long stride, Datatype old, out Datatype made) =>
        made = New(old.Map.Times(Length(length)).Repeated(count, stride), new(Combiner.Hvector, [count.Narrowed, length], [stride], [old]));

    [Export("MPI_Type_indexed")]
    public static void Indexed(Count count, int* lengths, int* displacements, Datatype old, out Datatype made)
    {
        (int[] blocks, int[] places) = (Copy(lengths, count, nameof(lengths)), Copy(displacements, count, nameof(displacements)));
        made = New(Listed(blocks, InBytes(places, old), old), new(Combiner.Indexed, [count.Narrowed, .. blocks, .. places], [], [old]));
    }

    [Export("MPI_Type_create_hindexed")]
    [Export("MPI_Type_hindexed")]
    public static void IndexedInBytes(Count count, int* lengths, long* displacements, Datatype old, out Datatype made)
    {
        (int[] blocks, long[] places) = (Copy(lengths, count, nameof(lengths)), Copy(displacements, count, nameof(displacements)));
        made = New(Listed(blocks, places, old), new(Combiner.Hindexed, [count.Narrowed, .. blocks], places, [old]));
    }

    [Export("MPI_Type_create_indexed_block")]
    public static void IndexedBlocks(Count count, int length, int* displacements, Datatype old, out Datatype made)
    {
        int[] places = Copy(displacements, count, nameof(displacements));
        TypeMap map = Listed(Enumerable.Repeat(Length(length), places.Length), InBytes(places, old), old);
        made = New(map, new(Combiner.IndexedBlock, [count.Narrowed, length, .. places], [], [old]));
    }

    [Export("MPI_Type_create_hindexed_block")]
    public static void IndexedBlocksInBytes(Count count, int length, long* displacements, Datatype old, out Datatype made)
    {
        long[] places = Copy(displacements, count, nameof(displacements));
        made = New(Listed(Enumerable.Repeat(Length(length), places.Length), places, old), new(Combiner.HindexedBlock, [count.Narrowed, length], places, [old]));
    }

    [Export("MPI_Type_create_struct")]
    [Export("MPI_Type_struct")]
    public static void Struct(Count count, int* lengths, long* displacements, int* types, out Datatype made)
    {
        (int[] blocks, long[] places) = (Copy(lengths, count, nameof(lengths)), Copy(displacements, count, nameof(displacements)));
        Datatype[] members = Array.ConvertAll(Copy(types, count, nameof(types)), Datatype.Of);
        (long Place, long Count, Datatype Type)[] fields = [.. places.Zip(blocks.Select(length => (long)Length(length)), members)];
        made = New(MapOfStruct(fields), new(Combiner.Struct, [count.Narrowed, .. blocks], places, members));
    }

    [Export("MPI_Type_create_subarray")]
    public static void Subarray(int rank, int* sizes, int* subsizes, int* starts, int order, Datatype old, out Datatype made)
    {
        ArrayParts.CheckRank(rank);
        (int[] whole, int[] part, int[] first) = (Copy(sizes, rank, nameof(sizes)), Copy(subsizes, rank, nameof(subsizes)), Copy(starts, rank, nameof(starts)));
        made = New(ArrayParts.Box(whole, part, first, order, old.Map), new(Combiner.Subarray, [rank, .. whole, .. part, .. first, order], [], [old]));
    }

    [Export("MPI_Type_create_darray")]
    public static void DistributedArray(int size, int process, int rank, int* sizes, int* distributions, int* arguments, int* processes, int order, Datatype old, out Datatype made)
    {
        ArrayParts.CheckRank(rank);
        (int[] whole, int[] grid) = (Copy(sizes, rank, nameof(sizes)), Copy(processes, rank, nameof(processes)));
        (int[] kinds, int[] blocks) = (Copy(distributions, rank, nameof(distributions)), Copy(arguments, rank, nameof(arguments)));
        TypeMap map = ArrayParts.Share(whole, kinds, blocks, grid, ArrayParts.PlaceOf(process, size, grid), order, old.Map);
        made = New(map, new(Combiner.Darray, [size, process, rank, .. whole, .. kinds, .. blocks, .. grid, order], [], [old]));
    }

    [Export("MPI_Type_create_resized")]
    public static void Resized(Datatype old, long lower, long extent, out Datatype made) =>
        made = New(old.Map.Resized(lower, extent), new(Combiner.Resized, [], [lower, extent], [old]));

    [Export("MPI_Type_dup")]
    public static void Duplicate(Datatype old, out int made)
    {
        made = Datatype.Null;
        Datatype copy = New(old.Map, new(Combiner.Dup, [], [], [old]));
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

    private static Datatype New(TypeMap map, Recipe recipe) => new Datatype(map, recipe).Share();

    private static T[] Copy<T>(T* items, long count, string argument)
        where T : unmanaged => CArray.Of(items, count, argument).ToArray();

    private static int Length(int length) => length >= 0 ? length : throw new AbiException(ErrorClass.Count, $"a block's length is {length}, but it cannot be negative");

    private static IEnumerable<long> InBytes(int[] places, Datatype type) => places.Select(place => checked(place * type.Extent));

    private static TypeMap Listed(IEnumerable<int> lengths, IEnumerable<long> places, Datatype type) =>
        TypeMap.Join(places.Zip(lengths, (place, length) => (place, (long)Length(length), type.Map)));

    /// <summary>As in MPICH, a struct of one type gets no padding, and MPI_LB and MPI_UB set the bounds of this struct alone.</summary>
    private static TypeMap MapOfStruct((long Place, long Count, Datatype Type)[] fields)
    {
        IEnumerable<long?> PlacesOf(int marker) => fields.Where(field => field.Type.Handle == marker && field.Count > 0).Select(field => (long?)field.Place);

        (long Place, long Count, Datatype Type)[] data = Array.FindAll(fields, field => field.Type.Handle is not (NamedTypes.LowerBound or NamedTypes.UpperBound));
        TypeMap map = TypeMap.Join(data.Select(field => (field.Place, field.Count, field.Type.Map)));
        if (data.Any(field => field.Type != data[0].Type)) map = map.Padded();
        return map with { Lower = PlacesOf(NamedTypes.LowerBound).Min() ?? map.Lower, Upper = PlacesOf(NamedTypes.UpperBound).Max() ?? map.Upper };
    }
}
