using System.Runtime.InteropServices;

namespace Weft.Runtime.Communicators;

/// <summary>Something that a member adds to an agreement, beside the flags that all share.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Remark(RemarkKind Kind, int Member, int Value)
{
    /// <summary>Null if the records are something else, such as those of a shrink.</summary>
    public static Remark[]? AllIn(byte[] records)
    {
        Remark[] remarks = MemoryMarshal.Cast<byte, Remark>(records).ToArray();
        bool isWhole = MemoryMarshal.AsBytes(remarks.AsSpan()).Length == records.Length;
        return isWhole && Array.TrueForAll(remarks, static remark => remark.Kind is RemarkKind.Acknowledged or RemarkKind.Flags)
            ? remarks
            : null;
    }
}

/// <summary>Its numbers are ones that an <see cref="Applicant"/> does not begin with.</summary>
internal enum RemarkKind
{
    /// <summary>The value is a dead rank of the world.</summary>
    Acknowledged = int.MinValue + 1,

    /// <summary>The value is the member's own flags.</summary>
    Flags,
}
