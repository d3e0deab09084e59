using System.Buffers;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>The program's own memory, pinned for a window.</summary>
internal readonly record struct UsersMemory(MemoryHandle Pin, bool IsArray, AttachedMemory? Attached = null, CommonMemory? Common = null);

/// <summary>This rank's part of a window: its control block, and its elements, which may be the user's own.</summary>
internal sealed unsafe class WindowMemory
{
    // A window keeps a descriptor. With none left, the runtime could not even load what it needs to report that.
    public const int SpareDescriptors = 64;

    private readonly SharedRegion _region;
    private readonly bool _isArray;
    private MemoryHandle _pin;

    public WindowMemory(int ranks, long bytes, UsersMemory? users)
    {
        (ControlBytes, Bytes, IsAllocated) = (ControlBlock.Bytes(ranks), bytes, users is null);
        (_pin, _isArray, Attached, Common) = users ?? default;

        // Shared memory is only claimed when it is touched, and by then running out of it is a signal.
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (IsAllocated && bytes > available)
        {
            throw new IOException($"{bytes} bytes are more than the {available} that this process may use");
        }

        _region = SharedRegion.Create(ControlBytes + (IsAllocated ? bytes : 0), SpareDescriptors);
        Data = IsAllocated ? Control + ControlBytes : (byte*)_pin.Pointer;
    }

    public byte* Control => _region.Address;

    public byte* Data { get; }

    public long ControlBytes { get; }

    public long Bytes { get; }

    public bool IsAllocated { get; }

    /// <summary>Null unless the elements come and go. Offsets are then addresses.</summary>
    public AttachedMemory? Attached { get; }

    /// <summary>Null unless the elements of all ranks lie in one mapping.</summary>
    public CommonMemory? Common { get; }

    public string Name => _region.Name;

    public bool IsWithdrawn { get; private set; }

    /// <summary>Lets go of an array. The pin of other memory runs its owner's code, and is left to <see cref="Unpin"/>.</summary>
    public void Withdraw()
    {
        IsWithdrawn = true;
        if (_isArray) Unpin();
    }

    public void Unpin()
    {
        MemoryHandle pin = _pin;
        _pin = default;
        pin.Dispose();
    }

    public void Release(bool mayBeInUse)
    {
        Quarantine.Release(_region, mayBeInUse);
        Common?.Release(mayBeInUse);
    }
}
