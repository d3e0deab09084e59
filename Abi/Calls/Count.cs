using System.Runtime.CompilerServices;

namespace Weft.Abi;

/// <summary>A number of elements or bytes, which is never negative when it comes from the program.</summary>
internal readonly record struct Count(long Value)
{
    public int Narrowed => Value <= int.MaxValue ? (int)Value : Constants.Undefined;

    public static implicit operator long(Count count) => count.Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Count Of(long value) => value >= 0 ? new Count(value) : throw Negative(value);

    private static AbiException Negative(long value) => new(ErrorClass.Count, $"a count is {value}, but it cannot be negative");
}
