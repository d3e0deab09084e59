using System.Runtime.CompilerServices;
using System.Runtime.Serialization;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>What stands before each value of a graph.</summary>
internal static class Tags
{
    public const byte Null = 0;

    /// <summary>A private member whose value could not travel.</summary>
    public const byte LeftBehind = 1;

    /// <summary>A length, and then a byte or two for each character.</summary>
    public const byte NarrowText = 2, WideText = 3;

    /// <summary>The number of an earlier object. They count from zero, in the order in which they begin.</summary>
    public const byte Seen = 4;

    /// <summary>A type's tag, and the name of its static field that holds the object.</summary>
    public const byte Singleton = 5;

    /// <summary>The length and the bytes of a <see cref="WireType"/>, and then an object of it.</summary>
    public const byte NewType = 6;

    /// <summary>An empty nullable: a length and as many zeros, which pay for the room that it takes.</summary>
    public const byte PaddedNull = 7;

    /// <summary>From here on, an object of an earlier type.</summary>
    public const byte FirstType = 8;

    public const int BytesPerPadding = 16;
}

/// <summary>A message is this header, the graph, and then the tail: the long runs of numbers, which so need no copy.</summary>
/// <param name="Length">Of the whole message.</param>
/// <param name="HeadLength">Of the header and the graph.</param>
internal readonly record struct Header(long Length, long HeadLength)
{
    public const int Size = 16, ShortestInTail = 4096;

    // MessagePack never uses the byte 0xC1.
    private const ushort Magic = 0x57C1;

    public static Header Read(UserBuffer head, long length)
    {
        ulong first = head.Length < Size ? 0 : Unsafe.ReadUnaligned<ulong>(ref head.Start);
        if ((ushort)first != Magic)
        {
            throw new SerializationException("it was not sent as an object, or came from another serializer");
        }

        var header = new Header((long)(first >> 16), Unsafe.ReadUnaligned<long>(ref head.Slice(sizeof(long), sizeof(long)).Start));
        bool fits = header.Length == length && header.HeadLength >= Size && header.HeadLength <= head.Length;
        return fits ? header : throw Damage.Error("its length is wrong");
    }

    public void Write(UserBuffer head)
    {
        Unsafe.WriteUnaligned(ref head.Start, ((ulong)Length << 16) | Magic);
        Unsafe.WriteUnaligned(ref head.Slice(sizeof(long), sizeof(long)).Start, HeadLength);
    }
}
