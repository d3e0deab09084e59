using System.Buffers;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime;

/// <summary>The layout of the words that locks keep in each rank's memory, in front of an allocated window.</summary>
internal static class ControlBlock
{
    /// <summary>Byte offsets. What different ranks contend for has a cache line of its own.</summary>
    public const int Global = 0, State = 64, WriterTail = 72, WriterHead = 80, Gates = 128;
    public const int Nodes = Gates + (ElementGates.Count * ElementGates.GateBytes), NodeBytes = 64;

    /// <summary>Enough to hold an exclusive lock on every rank while a thousand threads wait for others.</summary>
    public static int NodeCount(int ranks) => ranks + 1024;

    public static long Bytes(int ranks) => (Nodes + ((long)NodeCount(ranks) * NodeBytes) + 4095) & -4096;
}

/// <summary>This rank's part of a window: its control block, and its elements, which may be the user's own.</summary>
internal sealed unsafe class WindowMemory
{
    private readonly SharedRegion _region;
    private MemoryHandle _pin;

    public WindowMemory(int ranks, long bytes, MemoryHandle? users)
    {
        (ControlBytes, Bytes, IsAllocated, _pin) = (ControlBlock.Bytes(ranks), bytes, users is null, users ?? default);

        // Shared memory is only claimed when it is touched, and by then running out of it is a signal.
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (IsAllocated && bytes > available) throw new IOException($"{bytes} bytes are more than the {available} that this process may use");
        _region = SharedRegion.Create(ControlBytes + (IsAllocated ? bytes : 0));
        Data = IsAllocated ? Control + ControlBytes : (byte*)_pin.Pointer;
    }

    public byte* Control => _region.Address;

    public byte* Data { get; }

    public long ControlBytes { get; }

    public long Bytes { get; }

    public bool IsAllocated { get; }

    public string Name => _region.Name;

    public void Release()
    {
        _region.Retire();
        _pin.Dispose();
    }
}
