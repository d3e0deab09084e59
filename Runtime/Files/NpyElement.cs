using System.Numerics;

namespace Weft.Runtime.Files;

/// <summary>An element type of NumPy's that .NET has too.</summary>
/// <param name="Code">Its kind and width, as in a header.</param>
/// <param name="Name">NumPy's name for it.</param>
/// <param name="Type">What it is loaded as.</param>
/// <param name="Size">In the file.</param>
internal sealed record NpyElement(string Code, string Name, Type Type, int Size)
{
    private static readonly NpyElement[] All =
    [
        new("b1", "bool", typeof(bool), 1),
        new("i1", "int8", typeof(sbyte), 1), new("i2", "int16", typeof(short), 2),
        new("i4", "int32", typeof(int), 4), new("i8", "int64", typeof(long), 8),
        new("u1", "uint8", typeof(byte), 1), new("u2", "uint16", typeof(ushort), 2),
        new("u4", "uint32", typeof(uint), 4), new("u8", "uint64", typeof(ulong), 8),
        new("f2", "float16", typeof(Half), 2), new("f4", "float32", typeof(float), 4), new("f8", "float64", typeof(double), 8),
        new("c16", "complex128", typeof(Complex), 16), new("c8", "complex64", typeof(Complex), 8),
    ];

    /// <summary>.NET has no complex number of two floats, so those are loaded as two doubles.</summary>
    public bool IsWidened => Code == "c8";

    /// <summary>The width of the numbers whose bytes have an order.</summary>
    public int WordSize => Code[0] == 'c' ? Size / 2 : Size;

    public static NpyElement? WithCode(string code) => Array.Find(All, element => element.Code == code);

    public static NpyElement Of(Type type) => Array.Find(All, element => element.Type == type)
        ?? throw new ArgumentException($"NumPy has no type for {type.Name}; an array file holds bool, integers of 8 to 64 bits, Half, float, double or Complex");
}
