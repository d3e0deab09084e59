namespace Weft.Abi;

/// <summary>The types that Fortran chooses by size, or by precision and range.</summary>
internal static class FortranKinds
{
    private const int ClassReal = 1, ClassInteger = 2, ClassComplex = 3;

    private static readonly Dictionary<(Combiner, long, long), Datatype> Made = [];

    public static Datatype Integer(int range) => Kept(Combiner.F90Integer, [range], range switch
    {
        <= 2 => "MPI_INTEGER1",
        <= 4 => "MPI_INTEGER2",
        <= 9 => "MPI_INTEGER4",
        <= 18 => "MPI_INTEGER8",
        _ => throw new AbiException(ErrorClass.Arg, $"no integer has a range of {range}"),
    });

    public static Datatype Real(int precision, int range) =>
        Kept(
            Combiner.F90Real,
            [precision, range],
            Choose(precision, range, "MPI_REAL", "MPI_DOUBLE_PRECISION", "MPI_LONG_DOUBLE", "MPI_REAL16"));

    public static Datatype Complex(int precision, int range) =>
        Kept(
            Combiner.F90Complex,
            [precision, range],
            Choose(precision, range, "MPI_COMPLEX", "MPI_DOUBLE_COMPLEX", "MPI_C_LONG_DOUBLE_COMPLEX", "MPI_COMPLEX32"));

    public static Datatype OfSize(int typeClass, int size) => NamedTypes.Named((typeClass, size) switch
    {
        (ClassReal, 4 or 8 or 16) => $"MPI_REAL{size}",
        (ClassInteger, 1 or 2 or 4 or 8) => $"MPI_INTEGER{size}",
        (ClassComplex, 8 or 16 or 32) => $"MPI_COMPLEX{size}",
        _ => throw new AbiException(ErrorClass.Arg, $"class {typeClass} has no type of {size} bytes"),
    });

    private static string Choose(int precision, int range, string single, string wide, string extended, string quadruple) =>
        (precision, range) switch
        {
            ( <= 6, <= 37) => single,
            ( <= 15, <= 307) => wide,
            ( <= 18, <= 4931) => extended,
            ( <= 33, <= 4931) => quadruple,
            _ => throw new AbiException(ErrorClass.Arg, $"no number has a precision of {precision} and a range of {range}"),
        };

    /// <summary>They count as predefined, so the same arguments give the same handle.</summary>
    private static Datatype Kept(Combiner combiner, long[] arguments, string name)
    {
        (Combiner, long, long) key = (combiner, arguments[0], arguments[^1]);
        lock (Made)
        {
            if (Made.TryGetValue(key, out Datatype? known)) return known;
            Datatype made = new Datatype(NamedTypes.Named(name).Map, new Recipe(combiner, arguments, [], [])).Share();
            made.Commit();
            return Made[key] = made;
        }
    }
}
