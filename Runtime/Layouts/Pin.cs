using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Layouts;

/// <summary>Holds memory that is not an array in place, for as long as an operation may use it. Pooled.</summary>
internal sealed class Pin : IDisposable
{
    private MemoryHandle _handle;

    /// <param name="memory">The caller's.</param>
    /// <param name="pin">Null for an array, which needs none.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UserBuffer Hold<T>(ReadOnlyMemory<T> memory, out Pin? pin)
        where T : unmanaged
    {
        if (!MemoryMarshal.TryGetArray(memory, out ArraySegment<T> segment)) return HoldOther(memory, out pin);
        pin = null;
        return UserBuffer.Of(segment);
    }

    public static HeldBuffer Hold<T>(ReadOnlyMemory<T> memory)
        where T : unmanaged => new(Hold(memory, out Pin? pin), pin);

    /// <summary>Runs the code of the memory's owner, so never under a guard.</summary>
    public void Dispose()
    {
        MemoryHandle handle = _handle;
        _handle = default;
        ThreadCache<Pin>.Return(this);
        handle.Dispose();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static unsafe UserBuffer HoldOther<T>(ReadOnlyMemory<T> memory, out Pin? pin)
        where T : unmanaged
    {
        MemoryHandle handle = memory.Pin();
        pin = ThreadCache<Pin>.Rent();
        pin._handle = handle;
        return UserBuffer.Of((T*)handle.Pointer, memory.Length);
    }
}
