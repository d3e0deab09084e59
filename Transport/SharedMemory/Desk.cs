using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>
/// A place in a rank's segment that it alone writes and its neighbours read: a lease, and two slots that are used in
/// turn.
/// </summary>
internal readonly unsafe struct Desk(byte* start)
{
    /// <summary>How many a rank has.</summary>
    public const int Count = 32;

    public const int SlotCapacity = 64 << 10;
    public const int Bytes = LeaseBytes + (2 * SlotBytes);
    private const int LeaseBytes = 128, SlotBytes = 128 + SlotCapacity;

    /// <summary>Names what the desk is used for. Its owner changes it once it has stopped reading the desks that go with it.</summary>
    public ref int Lease => ref *(int*)start;

    /// <summary>The core that its owner was on when it last had to share one.</summary>
    public ref int Core => ref *(int*)(start + sizeof(int));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SlotHeader* SlotOf(uint round) => (SlotHeader*)(start + LeaseBytes + ((round & 1) * SlotBytes));
}

/// <summary>The start of a slot. A short payload shares its cache line, and a longer one starts on the next.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct SlotHeader
{
    private const int Line = PaddedInt.CacheLine;

    /// <summary>The lease, and a mark of the call and the round. It is stored last, and so says that the rest is there.</summary>
    public long Stamp;

    /// <summary>These belong to the layer above.</summary>
    public int Tag, Length;

    public static long StampOf(int lease, uint mark) => ((long)lease << 32) | mark;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* PayloadOf(SlotHeader* slot, long length) =>
        (byte*)slot + (length <= Line - sizeof(SlotHeader) ? sizeof(SlotHeader) : Line);
}
