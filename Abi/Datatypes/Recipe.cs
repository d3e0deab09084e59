namespace Weft.Abi;

/// <summary>MPICH's numbers for the constructors.</summary>
internal enum Combiner
{
    Named = 1,
    Dup = 2,
    Contiguous = 3,
    Vector = 4,
    Hvector = 6,
    Indexed = 7,
    Hindexed = 9,
    IndexedBlock = 10,
    Struct = 12,
    Subarray = 13,
    Darray = 14,
    F90Real = 15,
    F90Complex = 16,
    F90Integer = 17,
    Resized = 18,
    HindexedBlock = 19,
}

/// <summary>The call that made a datatype. The arguments are in the order of the constructor that takes ints.</summary>
internal sealed record Recipe(Combiner Combiner, long[] Integers, long[] Addresses, Datatype[] Types)
{
    public static Recipe Named { get; } = new(Combiner.Named, [], [], []);

    /// <summary>Whether the constructor was a large twin.</summary>
    public bool IsLarge { get; init; }

    /// <summary>The arguments by their types in C, as <c>MPI_Type_get_contents</c> returns them.</summary>
    public (long[] Integers, long[] Addresses, long[] Counts) Contents => Combiner switch
    {
        _ when !IsLarge => (Integers, Addresses, []),
        Combiner.Subarray => WithCounts(first: 1, count: 3 * (int)Integers[0]),
        Combiner.Darray => WithCounts(first: 3, count: (int)Integers[2]),
        _ => ([], [], [.. Integers, .. Addresses]),
    };

    private (long[], long[], long[]) WithCounts(int first, int count) =>
        ([.. Integers[..first], .. Integers[(first + count)..]], [], Integers[first..(first + count)]);
}
