namespace Weft.Abi;

/// <summary>Lists of ranks, sizes and weights. Unlike a count of elements, a bad length is <c>MPI_ERR_ARG</c>.</summary>
internal static unsafe class IntList
{
    public static Span<int> At(int* items, int length, string argument) => CArray.Of(items, Checked(length, argument), argument);

    public static int[] Copy(int* items, int length, string argument) => At(items, length, argument).ToArray();

    public static int Checked(int length, string argument) =>
        length >= 0 ? length : throw Errors.Negative(ErrorClass.Arg, $"the length of {argument}", length);

    public static void WriteAll(ReadOnlySpan<int> items, int* target, int room, string argument)
    {
        if (room < items.Length) throw new AbiException(ErrorClass.Arg, $"{argument} has room for {room}, but needs it for {items.Length}");
        items.CopyTo(At(target, items.Length, argument));
    }

    public static void WriteWhatFits(ReadOnlySpan<int> items, int* target, int room, string argument) =>
        WriteAll(items[..Math.Min(items.Length, Checked(room, argument))], target, room, argument);
}
