namespace Weft.Abi;

/// <summary>What the bytes of a predefined type mean.</summary>
internal enum NumberKind
{
    /// <summary><c>MPI_PACKED</c>, <c>MPI_WCHAR</c> and the two markers.</summary>
    None,

    /// <summary><c>MPI_BYTE</c>.</summary>
    Bits,
    SignedInteger,
    UnsignedInteger,

    /// <summary>C's bool and Fortran's LOGICAL. True is 1.</summary>
    Logical,

    /// <summary>IEEE 754, of 2 to 16 bytes.</summary>
    Real,

    /// <summary>C's long double: the x87 format in 16 bytes.</summary>
    ExtendedReal,
    Complex,
    ExtendedComplex,

    /// <summary>A value and where it is.</summary>
    Pair,
}

/// <summary>A predefined type, as reductions see it.</summary>
/// <param name="Handle">Of its datatype.</param>
/// <param name="Kind">What its bytes mean.</param>
/// <param name="Size">When packed. A pair then has no padding.</param>
/// <param name="Value">A pair's first half.</param>
/// <param name="Location">A pair's second half.</param>
internal sealed record Element(int Handle, NumberKind Kind, int Size, Element? Value = null, Element? Location = null);
