using System.Runtime.CompilerServices;

namespace Weft.Abi;

/// <summary>The predefined datatypes. The low byte of a handle is its index, and in most the next byte is its size.</summary>
internal static class NamedTypes
{
    public const int LowerBound = 0x4c000010, UpperBound = 0x4c000011;

    /// <summary>A loose pair is one such as <c>MPI_DOUBLE_INT</c>, whose handle looks like that of a derived type.</summary>
    public const int FirstLoosePair = unchecked((int)0x8c000000), LoosePairCount = 5;

    public const int IndexMask = 0x7f;

    private static readonly Datatype?[] ByIndex = new Datatype?[IndexMask + 1];
    private static readonly Datatype?[] LoosePairs = new Datatype?[LoosePairCount];

    static NamedTypes()
    {
        Add(0x4c000101, "MPI_CHAR", NumberKind.SignedInteger);
        Add(0x4c000102, "MPI_UNSIGNED_CHAR", NumberKind.UnsignedInteger);
        Add(0x4c000203, "MPI_SHORT", NumberKind.SignedInteger);
        Add(0x4c000204, "MPI_UNSIGNED_SHORT", NumberKind.UnsignedInteger);
        Add(0x4c000405, "MPI_INT", NumberKind.SignedInteger);
        Add(0x4c000406, "MPI_UNSIGNED", NumberKind.UnsignedInteger);
        Add(0x4c000807, "MPI_LONG", NumberKind.SignedInteger);
        Add(0x4c000808, "MPI_UNSIGNED_LONG", NumberKind.UnsignedInteger);
        Add(0x4c000809, "MPI_LONG_LONG_INT", NumberKind.SignedInteger);
        Add(0x4c00040a, "MPI_FLOAT", NumberKind.Real);
        Add(0x4c00080b, "MPI_DOUBLE", NumberKind.Real);
        Add(0x4c00100c, "MPI_LONG_DOUBLE", NumberKind.ExtendedReal);
        Add(0x4c00010d, "MPI_BYTE", NumberKind.Bits);
        Add(0x4c00040e, "MPI_WCHAR", NumberKind.None);
        Add(0x4c00010f, "MPI_PACKED", NumberKind.None);
        Add(0x4c000010, "MPI_LB", NumberKind.None);
        Add(0x4c000011, "MPI_UB", NumberKind.None);
        Add(0x4c000118, "MPI_SIGNED_CHAR", NumberKind.SignedInteger);
        Add(0x4c000819, "MPI_UNSIGNED_LONG_LONG", NumberKind.UnsignedInteger);
        Add(0x4c00011a, "MPI_CHARACTER", NumberKind.SignedInteger);
        Add(0x4c00041b, "MPI_INTEGER", NumberKind.SignedInteger);
        Add(0x4c00041c, "MPI_REAL", NumberKind.Real);
        Add(0x4c00041d, "MPI_LOGICAL", NumberKind.Logical);
        Add(0x4c00081e, "MPI_COMPLEX", NumberKind.Complex);
        Add(0x4c00081f, "MPI_DOUBLE_PRECISION", NumberKind.Real);
        Add(0x4c001022, "MPI_DOUBLE_COMPLEX", NumberKind.Complex);
        Add(0x4c000427, "MPI_REAL4", NumberKind.Real);
        Add(0x4c000828, "MPI_COMPLEX8", NumberKind.Complex);
        Add(0x4c000829, "MPI_REAL8", NumberKind.Real);
        Add(0x4c00102a, "MPI_COMPLEX16", NumberKind.Complex);
        Add(0x4c00102b, "MPI_REAL16", NumberKind.Real);
        Add(0x4c00202c, "MPI_COMPLEX32", NumberKind.Complex);
        Add(0x4c00012d, "MPI_INTEGER1", NumberKind.SignedInteger);
        Add(0x4c00022f, "MPI_INTEGER2", NumberKind.SignedInteger);
        Add(0x4c000430, "MPI_INTEGER4", NumberKind.SignedInteger);
        Add(0x4c000831, "MPI_INTEGER8", NumberKind.SignedInteger);
        Add(0x4c000133, "MPI_CXX_BOOL", NumberKind.Logical);
        Add(0x4c000834, "MPI_CXX_FLOAT_COMPLEX", NumberKind.Complex);
        Add(0x4c001035, "MPI_CXX_DOUBLE_COMPLEX", NumberKind.Complex);
        Add(0x4c002036, "MPI_CXX_LONG_DOUBLE_COMPLEX", NumberKind.ExtendedComplex);
        Add(0x4c000137, "MPI_INT8_T", NumberKind.SignedInteger);
        Add(0x4c000238, "MPI_INT16_T", NumberKind.SignedInteger);
        Add(0x4c000439, "MPI_INT32_T", NumberKind.SignedInteger);
        Add(0x4c00083a, "MPI_INT64_T", NumberKind.SignedInteger);
        Add(0x4c00013b, "MPI_UINT8_T", NumberKind.UnsignedInteger);
        Add(0x4c00023c, "MPI_UINT16_T", NumberKind.UnsignedInteger);
        Add(0x4c00043d, "MPI_UINT32_T", NumberKind.UnsignedInteger);
        Add(0x4c00083e, "MPI_UINT64_T", NumberKind.UnsignedInteger);
        Add(0x4c00013f, "MPI_C_BOOL", NumberKind.Logical);
        Add(0x4c000840, "MPI_C_COMPLEX", NumberKind.Complex);
        Add(0x4c001041, "MPI_C_DOUBLE_COMPLEX", NumberKind.Complex);
        Add(0x4c002042, "MPI_C_LONG_DOUBLE_COMPLEX", NumberKind.ExtendedComplex);
        Add(0x4c000843, "MPI_AINT", NumberKind.SignedInteger);
        Add(0x4c000844, "MPI_OFFSET", NumberKind.SignedInteger);
        Add(0x4c000845, "MPI_COUNT", NumberKind.SignedInteger);
        Add(0x4c000246, "MPIX_C_FLOAT16", NumberKind.Real);
        AddPair(0x4c000816, "MPI_2INT", "MPI_INT", "MPI_INT");
        AddPair(0x4c000820, "MPI_2INTEGER", "MPI_INTEGER", "MPI_INTEGER");
        AddPair(0x4c000821, "MPI_2REAL", "MPI_REAL", "MPI_REAL");
        AddPair(0x4c001023, "MPI_2DOUBLE_PRECISION", "MPI_DOUBLE_PRECISION", "MPI_DOUBLE_PRECISION");
        AddPair(FirstLoosePair, "MPI_FLOAT_INT", "MPI_FLOAT", "MPI_INT");
        AddPair(FirstLoosePair + 1, "MPI_DOUBLE_INT", "MPI_DOUBLE", "MPI_INT");
        AddPair(FirstLoosePair + 2, "MPI_LONG_INT", "MPI_LONG", "MPI_INT");
        AddPair(FirstLoosePair + 3, "MPI_SHORT_INT", "MPI_SHORT", "MPI_INT");
        AddPair(FirstLoosePair + 4, "MPI_LONG_DOUBLE_INT", "MPI_LONG_DOUBLE", "MPI_INT");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Datatype? Find(int handle)
    {
        if (ByIndex[handle & IndexMask] is { } type && type.Handle == handle) return type;
        return (uint)(handle - FirstLoosePair) < (uint)LoosePairs.Length ? LoosePairs[handle - FirstLoosePair] : null;
    }

    /// <summary>By the name that it has at the start.</summary>
    public static Datatype Named(string name) => ByName[name];

    private static Dictionary<string, Datatype> ByName { get; } = [];

    private static void Add(int handle, string name, NumberKind kind)
    {
        int size = (handle >> 8) & 0xff;
        int alignment = kind is NumberKind.Complex or NumberKind.ExtendedComplex ? size / 2 : Math.Max(size, 1);
        Add(handle, name, TypeMap.Of(new Element(handle, kind, size), alignment));
    }

    private static void AddPair(int handle, string name, string valueName, string locationName)
    {
        (Datatype value, Datatype location) = (Named(valueName), Named(locationName));
        TypeMap fields = TypeMap.Join([(0, 1, value.Map), (Math.Max(value.Size, location.Size), 1, location.Map)]).Padded();
        var pair = new Element(handle, NumberKind.Pair, (int)fields.Placed.Length, value.Element, location.Element);
        Add(handle, name, fields with { Element = pair });
    }

    private static void Add(int handle, string name, TypeMap map)
    {
        Datatype?[] table = handle < 0 ? LoosePairs : ByIndex;
        ByName[name] = table[handle & IndexMask] = new Datatype(handle, name, map, Recipe.Named);
    }
}
