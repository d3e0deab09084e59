using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Layouts;

/// <summary>
/// Temporary memory of any length, with whatever it held before. No operation may still use it when it is disposed of.
/// </summary>
internal readonly unsafe struct Scratch : IDisposable
{
    private const long LargestPooled = 64 << 20;

    public Scratch(long bytes) => Buffer = bytes <= LargestPooled
        ? new UserBuffer(Interrupts.Rent<byte>((int)bytes), 0, bytes)
        : new UserBuffer(NativeMemory.Alloc((nuint)bytes), bytes);

    private Scratch(UserBuffer native) => Buffer = native;

    public UserBuffer Buffer { get; }

    public static Scratch CopyOf(UserBuffer source)
    {
        var copy = new Scratch(source.Length);
        source.CopyTo(copy.Buffer);
        return copy;
    }

    /// <summary>Replaces this with longer memory that starts with the same bytes.</summary>
    public Scratch Grow(long bytes, long kept)
    {
        if (Buffer is { Array: null, Length: > 0 })
        {
            void* moved = NativeMemory.Realloc(Unsafe.AsPointer(ref Buffer.Start), (nuint)bytes);
            return new Scratch(new UserBuffer(moved, bytes));
        }
        var larger = new Scratch(bytes);
        Buffer.Slice(0, kept).CopyTo(larger.Buffer);
        Dispose();
        return larger;
    }

    public void Dispose()
    {
        if (Buffer.Array is not null) Interrupts.Return(Unsafe.As<byte[]>(Buffer.Array));
        else if (Buffer.Length > 0) NativeMemory.Free(Unsafe.AsPointer(ref Buffer.Start));
    }
}
