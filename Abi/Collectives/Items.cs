using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>A buffer, a count and a datatype as the program gave them. They are checked only when they are used.</summary>
internal readonly unsafe struct Items(void* buffer, long count, int type)
{
    public bool IsInPlace => Constants.IsInPlace(buffer);

    public int Type => type;

    /// <summary>That many of them, one after another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HeldBuffer Hold(int times = 1) => Datatype.OfBuffer(type).At(buffer, checked(Count.Of(count).Value * times));
}
