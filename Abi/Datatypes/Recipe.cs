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

/// <summary>The call that made a datatype, as <c>MPI_Type_get_contents</c> returns it.</summary>
internal sealed record Recipe(Combiner Combiner, int[] Integers, long[] Addresses, Datatype[] Types)
{
    public static Recipe Named { get; } = new(Combiner.Named, [], [], []);
}
