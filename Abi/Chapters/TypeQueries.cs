namespace Weft.Abi;

/// <summary>Datatypes: committing and freeing, sizes, bounds, names and contents.</summary>
internal static unsafe class TypeQueries
{
    [Export("MPI_Type_commit")]
    public static void Commit(ref Datatype type) => type.Commit();

    [Export("MPI_Type_free")]
    public static void Free(ref Datatype? type)
    {
        // A struct of no fields is the only derived type that is made of no other.
        bool isDerived = type!.Recipe.Types.Length > 0 || type.Recipe.Combiner == Combiner.Struct;
        if (!isDerived) throw new AbiException(ErrorClass.Type, "a predefined datatype cannot be freed");
        type.Free();
        type = null;
    }

    [Export("MPI_Type_size", HasLargeTwin = true)]
    public static void GetSize(Datatype type, out Count size) => size = new Count(type.Size);

    [Export("MPI_Type_size_x")]
    public static void GetLargeSize(Datatype type, out long size) => size = type.Size;

    [Export("MPI_Type_get_extent", HasLargeTwin = true)]
    [Export("MPI_Type_get_extent_x")]
    public static void GetBounds(Datatype type, out long lower, out long extent) => (lower, extent) = (type.Map.Lower, type.Extent);

    [Export("MPI_Type_get_true_extent", HasLargeTwin = true)]
    [Export("MPI_Type_get_true_extent_x")]
    public static void GetTrueBounds(Datatype type, out long lower, out long extent) =>
        (lower, extent) = type.Size == 0 ? (0, 0) : (type.Map.Placed.Low, type.Map.Placed.High - type.Map.Placed.Low);

    [Export("MPI_Type_extent")]
    public static void GetExtent(Datatype type, out long extent) => extent = type.Extent;

    [Export("MPI_Type_lb")]
    public static void GetLower(Datatype type, out long lower) => lower = type.Map.Lower;

    [Export("MPI_Type_ub")]
    public static void GetUpper(Datatype type, out long upper) => upper = type.Map.Upper;

    [Export("MPI_Type_get_envelope")]
    public static void GetEnvelope(Datatype type, out int integers, out int addresses, out int types, out int combiner)
    {
        Recipe recipe = type.Recipe;
        if (recipe.IsLarge)
        {
            throw new AbiException(
                ErrorClass.Other, "the datatype was made with large counts; call MPI_Type_get_envelope_c");
        }

        (integers, addresses, types, combiner) =
            (recipe.Integers.Length, recipe.Addresses.Length, recipe.Types.Length, (int)recipe.Combiner);
    }

    [Export("MPI_Type_get_envelope_c")]
    public static void GetLargeEnvelope(
        Datatype type, out long integers, out long addresses, out long counts, out long types, out int combiner)
    {
        (long[] Integers, long[] Addresses, long[] Counts) contents = type.Recipe.Contents;
        (integers, addresses, counts) = (contents.Integers.Length, contents.Addresses.Length, contents.Counts.Length);
        (types, combiner) = (type.Recipe.Types.Length, (int)type.Recipe.Combiner);
    }

    [Export("MPI_Type_get_contents")]
    public static void GetContents(
        Datatype type, int mostIntegers, int mostAddresses, int mostTypes, int* integers, long* addresses, int* types) =>
        GetLargeContents(type, mostIntegers, mostAddresses, mostCounts: 0, mostTypes, integers, addresses, counts: null, types);

    [Export("MPI_Type_get_contents_c")]
    public static void GetLargeContents(
        Datatype type, long mostIntegers, long mostAddresses, long mostCounts, long mostTypes, int* integers, long* addresses, long* counts, int* types)
    {
        if (type.Recipe.Combiner == Combiner.Named) throw new AbiException(ErrorClass.Type, "a predefined datatype has no contents");
        (long[] Integers, long[] Addresses, long[] Counts) contents = type.Recipe.Contents;
        Array.ConvertAll(contents.Integers, integer => (int)integer).CopyTo(Room(integers, mostIntegers, contents.Integers.Length));
        contents.Addresses.CopyTo(Room(addresses, mostAddresses, contents.Addresses.Length));
        contents.Counts.CopyTo(Room(counts, mostCounts, contents.Counts.Length));
        Span<int> handles = Room(types, mostTypes, type.Recipe.Types.Length);
        for (int i = 0; i < handles.Length; i++) handles[i] = type.Recipe.Types[i].Share().Handle;
    }

    [Export("MPI_Type_set_name")]
    public static void SetName(Datatype type, string name) => type.Name = name;

    [Export("MPI_Type_get_name")]
    public static void GetName(Datatype type, byte* name, out int length) =>
        length = CText.Write(type.Name, name, Constants.LongestObjectName);

    [Export("MPI_Get_address")]
    [Export("MPI_Address")]
    public static void GetAddress(void* location, out long address) => address = (long)location;

    [Export("MPI_Aint_add")]
    public static long Add(long address, long distance) => address + distance;

    [Export("MPI_Aint_diff")]
    public static long Subtract(long first, long second) => first - second;

    private static Span<T> Room<T>(T* items, long length, int needed)
        where T : unmanaged => needed <= length
        ? CArray.Of(items, needed, "to an array")
        : throw new AbiException(ErrorClass.Arg, "an array is shorter than the datatype's envelope says");
}
