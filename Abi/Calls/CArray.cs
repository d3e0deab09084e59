namespace Weft.Abi;

/// <summary>Arrays that come as a pointer and a length.</summary>
internal static unsafe class CArray
{
    public static Span<T> Of<T>(T* items, long count, string argument)
        where T : unmanaged
    {
        int length = checked((int)Count.Of(count).Value);
        return items is not null || length == 0 ? new Span<T>(items, length) : throw Errors.NullArgument(argument);
    }
}
