using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>The checks between what a rank gives to a collective and what it gets from itself.</summary>
internal static unsafe class Aliases
{
    public static AbiException Refusal() =>
        new(ErrorClass.Buffer, "the send buffer is also the receive buffer; give MPI_IN_PLACE to work in place");

    public static void Refuse(void* data, void* result, long count)
    {
        if (data == result && data is not null && count > 0) throw Refusal();
    }

    /// <summary>For the part that a rank sends to itself. One buffer under two types is let through, as on MPICH.</summary>
    public static void CheckOwnPart(UserBuffer sent, UserBuffer received, bool haveOneType)
    {
        if (sent.Length != received.Length) throw Unequal(sent.Length, received.Length);
        if (haveOneType && sent.Length > 0 && sent.IsSameAs(received)) throw Refusal();
    }

    private static AbiException Unequal(long sent, long received) =>
        new(sent > received ? ErrorClass.Truncate : ErrorClass.Count, $"this rank would send itself {sent} bytes but expects {received}");
}
