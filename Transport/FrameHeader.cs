using System.Runtime.InteropServices;

namespace Weft.Transport;

/// <summary>The 16 bytes before every payload. The three words, and kinds below <see cref="FirstReservedKind"/>, belong to the layer above.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct FrameHeader(byte kind, int length, int word0 = 0, int word1 = 0, int word2 = 0)
{
    public const int Size = 16;
    public const int MaxPayload = 64 << 10;
    public const byte FirstReservedKind = 0xF0;

    /// <summary>Kind and payload length in one word. Kinds start at 1, so it is never zero.</summary>
    public readonly uint Stamp = ((uint)kind << 24) | (uint)length;
    public readonly int Word0 = word0, Word1 = word1, Word2 = word2;

    public byte Kind => (byte)(Stamp >> 24);

    public int Length => (int)(Stamp & 0xFFFFFF);
}

/// <summary>The payload that announces a piece of an emulated remote write. The piece's bytes follow it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct BulkHeader(long Key, long Offset, long Length)
{
    public const byte Kind = FrameHeader.FirstReservedKind;
    public const int Size = 24;
}
