using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>The unread bytes of a message. Nothing is read without a look at how many there are.</summary>
internal struct Input(UserBuffer bytes)
{
    private long _position;

    public readonly long Left => bytes.Length - _position;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref byte Take(long count)
    {
        if ((ulong)count > (ulong)Left) ThrowEnded();
        ref byte first = ref Unsafe.Add(ref bytes.Start, (nint)_position);
        _position += count;
        return ref first;
    }

    public ReadOnlySpan<byte> TakeSpan(int count) => MemoryMarshal.CreateReadOnlySpan(ref Take(count), count);

    /// <summary>Seven bits a byte, the lowest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint ReadNumber() => Take(1) is < 0x80 and var small ? small : ReadLongNumber();

    public int ReadCount() =>
        ReadNumber() is <= int.MaxValue and var count ? (int)count : throw Damage.Error("a count is too large");

    public string ReadText(uint tag)
    {
        int length = ReadCount();
        if (tag == Tags.NarrowText) return Encoding.Latin1.GetString(TakeSpan(length));
        if (tag != Tags.WideText) throw Damage.Error("a name is missing");
        return new string(MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<byte, char>(ref Take(2L * length)), length));
    }

    [DoesNotReturn]
    private static void ThrowEnded() => throw Damage.Error("it ends too early");

    private uint ReadLongNumber()
    {
        _position--;
        uint number = 0;
        for (int shift = 0; shift < 32; shift += 7)
        {
            byte next = Take(1);
            number |= (uint)(next & 0x7F) << shift;
            if (next < 0x80) return number;
        }

        throw Damage.Error("a number is too long");
    }
}
