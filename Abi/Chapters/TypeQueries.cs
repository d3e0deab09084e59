namespace Weft.Abi;

/// <summary>Datatypes: committing and freeing, sizes, bounds, names and contents.</summary>
internal static unsafe class TypeQueries
{
    [Export("MPI_Type_commit")]
    public static void Commit(ref Datatype type) => type.Commit();

    [Export("MPI_Type_free")]
    public static void Free(ref Datatype? type)
    {
        if (type!.Recipe.Types.Length == 0 && type.Recipe.Combiner != Combiner.Struct) throw new AbiException(ErrorClass.Type, "a predefined datatype cannot be freed");
        if (type.HasOneHolder) type.Attributes.DeleteAll(type.Handle);
        type.Release();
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
        (integers, addresses, types, combiner) = (recipe.Integers.Length, recipe.Addresses.Length, recipe.Types.Length, (int)recipe.Combiner);
    }

    [Export("MPI_Type_get_contents")]
    public static void GetContents(Datatype type, int mostIntegers, int mostAddresses, int mostTypes, int* integers, long* addresses, int* types)
    {
        Recipe recipe = type.Recipe;
        if (recipe.Combiner == Combiner.Named) throw new AbiException(ErrorClass.Type, "a predefined datatype has no contents");
        if (recipe.Integers.Length > mostIntegers || recipe.Addresses.Length > mostAddresses || recipe.Types.Length > mostTypes)
        {
            throw new AbiException(ErrorClass.Arg, "the arrays are shorter than MPI_Type_get_envelope says");
        }

        recipe.Integers.CopyTo(CArray.Of(integers, recipe.Integers.Length, nameof(integers)));
        recipe.Addresses.CopyTo(CArray.Of(addresses, recipe.Addresses.Length, nameof(addresses)));
        Span<int> handles = CArray.Of(types, recipe.Types.Length, nameof(types));
        for (int i = 0; i < handles.Length; i++) handles[i] = recipe.Types[i].Share().Handle;
    }

    [Export("MPI_Type_set_name")]
    public static void SetName(Datatype type, string name) => type.Name = name;

    [Export("MPI_Type_get_name")]
    public static void GetName(Datatype type, byte* name, out int length) => length = CText.Write(type.Name, name, Constants.LongestObjectName);

    [Export("MPI_Get_address")]
    [Export("MPI_Address")]
    public static void GetAddress(void* location, out long address) => address = (long)location;

    [Export("MPI_Aint_add")]
    public static long Add(long address, long distance) => address + distance;

    [Export("MPI_Aint_diff")]
    public static long Subtract(long first, long second) => first - second;
}
