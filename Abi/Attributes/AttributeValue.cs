using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>In which form an attribute is set or asked for. The numbers are those that MPICH's Fortran bindings pass.</summary>
internal enum AttributeForm
{
    Pointer = 0,
    AddressSizedInteger = 1,
    Integer = 3,
}

/// <summary>
/// An attribute's value. C sees an integer, such as one that Fortran has set, through a pointer that lasts as long as
/// this does.
/// </summary>
internal sealed class AttributeValue(nint bits, AttributeForm form)
{
    private readonly nint[]? _cell = form == AttributeForm.Pointer ? null : CellWith(bits);

    public nint Bits => bits;

    public AttributeForm Form => form;

    public static AttributeValue OfInteger(long value) => new((nint)value, AttributeForm.AddressSizedInteger);

    public nint As(AttributeForm wanted) =>
        wanted == AttributeForm.Pointer && _cell is not null ? Marshal.UnsafeAddrOfPinnedArrayElement(_cell, 0) : bits;

    private static nint[] CellWith(nint bits)
    {
        nint[] cell = GC.AllocateArray<nint>(1, pinned: true);
        cell[0] = bits;
        return cell;
    }
}
