using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

internal enum ReadKind : byte
{
    Copy,
    Skip,

    /// <summary>A number of another type.</summary>
    Convert,

    /// <summary>The flag of a nullable that was sent as a plain value.</summary>
    SetFlag,

    /// <summary>The flag of a nullable that goes into a plain value's place.</summary>
    NeedFlag,
    Reference,

    /// <summary>An object that goes into a struct's place.</summary>
    Unbox,

    /// <summary>A struct that goes into an object's place.</summary>
    Nest,

    /// <summary>An object for which this rank's type has no place.</summary>
    Drop,
}

/// <summary>One thing to read of an object, as its sender's type and this rank's type meet.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class ReadStep(ReadKind kind, int offset = 0, int size = 0)
{
    /// <summary>
    /// The binding of the last value, which the next one most likely has too. For a nested struct or a number, its only
    /// one.
    /// </summary>
    public Binding? Last;

    public ReadKind Kind { get; } = kind;

    public int Offset { get; } = offset;

    public int Size { get; set; } = size;

    /// <summary>The type of the place.</summary>
    public Type Place { get; init; } = typeof(object);

    /// <summary>Of a nested struct: whether it was sent as a nullable.</summary>
    public bool HasFlag { get; init; }

    /// <summary>Of a number that is converted, as it was sent.</summary>
    public TypeCode From { get; init; }

    /// <summary>What a value must be. For a nullable, that is what it holds.</summary>
    public Type Wanted => field ??= Nullable.GetUnderlyingType(Place) ?? Place;
}
