using System.Runtime.InteropServices;

namespace Weft.ThreadSafety;

/// <summary>A word that has a cache line to itself wherever the collector puts its owner.</summary>
[StructLayout(LayoutKind.Explicit, Size = 2 * CacheLine)]
internal struct PaddedInt
{
    public const int CacheLine = 64;

    [FieldOffset(CacheLine)]
    public int Value;
}

/// <summary>A reference that has a cache line to itself wherever the collector puts its owner.</summary>
[StructLayout(LayoutKind.Explicit, Size = 2 * PaddedInt.CacheLine)]
internal struct PaddedReference
{
    [FieldOffset(PaddedInt.CacheLine)]
    public object? Value;
}
