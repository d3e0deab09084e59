using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Layouts;

/// <summary>Bytes that can be kept in a field: a range of an array, which may move, or memory that someone holds pinned.</summary>
internal readonly unsafe struct UserBuffer
{
    private readonly nint _offsetOrAddress;

    public UserBuffer(void* pinned, long length) => (_offsetOrAddress, Length) = ((nint)pinned, length);

    public UserBuffer(Array? array, nint byteOffset, long length) => (Array, _offsetOrAddress, Length) = (array, byteOffset, length);

    public Array? Array { get; }

    public long Length { get; }

    // Every one-dimensional array has its elements where a byte array has.
    public ref byte Start
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Array is null ? ref *(byte*)_offsetOrAddress : ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Unsafe.As<byte[]>(Array)), _offsetOrAddress);
    }

    public static UserBuffer Of<T>(T* pinned, int count)
        where T : unmanaged => new(pinned, (long)count * sizeof(T));

    /// <summary>Null is empty, as it is for a <see cref="Memory{T}"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UserBuffer Of<T>(T[]? array)
        where T : unmanaged => new(array, 0, (long)(array?.Length ?? 0) * sizeof(T));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UserBuffer Of<T>(ArraySegment<T> segment)
        where T : unmanaged => new(segment.Array, (nint)segment.Offset * sizeof(T), (long)segment.Count * sizeof(T));

    /// <summary>The first bytes of an array's elements, which lie further on when it has several dimensions.</summary>
    public static UserBuffer OfAnyRank(Array array, long length) =>
        new(array, Unsafe.ByteOffset(ref new UserBuffer(array, 0, 0).Start, ref MemoryMarshal.GetArrayDataReference(array)), length);

    public UserBuffer Slice(long offset, long length) => new(Array, _offsetOrAddress + (nint)offset, length);

    public bool StartsWith(UserBuffer other) => Unsafe.AreSame(ref Start, ref other.Start);

    public bool Overlaps(UserBuffer other)
    {
        nint distance = Unsafe.ByteOffset(ref Start, ref other.Start);
        return Length > 0 && other.Length > 0 && distance < Length && -distance < other.Length;
    }

    public void Clear()
    {
        fixed (byte* start = &Start) NativeMemory.Clear(start, (nuint)Length);
    }

    /// <summary>Copies the bytes from <paramref name="first"/> on, and then those before it.</summary>
    public void RotateTo(UserBuffer target, long first)
    {
        Slice(first, Length - first).CopyTo(target);
        Slice(0, first).CopyTo(target.Slice(Length - first, first));
    }

    /// <summary>For less than 2 GiB, and a target that does not overlap it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyToOther(UserBuffer target) => Transport.Bytes.Copy(ref target.Start, ref Start, (int)Length);

    /// <summary>The two may overlap.</summary>
    public void CopyTo(UserBuffer target)
    {
        if (!StartsWith(target)) Transport.Bytes.Copy(ref target.Start, ref Start, Length);
    }
}
