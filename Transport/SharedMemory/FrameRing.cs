using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>The layout of a ring of frames with one writer and one reader, in zeroed memory that both have mapped.</summary>
/// <remarks>
/// A frame's stamp is its ready flag and shares a cache line with the start of its payload, so a small
/// message costs one line transfer. The slot after the last frame always holds a zero stamp.
/// </remarks>
internal readonly unsafe struct FrameRing(byte* start, int capacity)
{
    public const int ControlBytes = 128, Alignment = 32, Line = PaddedInt.CacheLine;
    public const byte PaddingKind = 0xFF;

    private readonly byte* _data = start + ControlBytes;

    /// <summary>A power of two.</summary>
    public readonly int Capacity = capacity;

    /// <summary>How far the reader has come. It lags, because it is published in batches.</summary>
    public ref long Consumed => ref *(long*)(_data - ControlBytes);

    /// <summary>Set by a writer that sleeps until there is room.</summary>
    public ref int WriterWaits => ref *(int*)(_data - ControlBytes + sizeof(long));

    public static int FrameBytes(int payload) => (FrameHeader.Size + payload + Alignment - 1) & -Alignment;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FrameHeader* At(long position) => (FrameHeader*)(_data + (position & (Capacity - 1)));

    /// <summary>Gets all its pages in one call, where each would otherwise cost a fault on both sides. Only a hint.</summary>
    public void Populate()
    {
        const int PopulateWrite = 23;
        nint firstPage = (nint)_data & -Environment.SystemPageSize;
        if (Platform.UsesLinuxCalls) _ = Libc.madvise((void*)firstPage, (nint)_data + Capacity - firstPage, PopulateWrite);
    }

    public int BytesToEnd(long position) => Capacity - (int)(position & (Capacity - 1));
}
