using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Transport;

namespace Weft.Runtime.Layouts;

/// <summary>Bytes that can be kept in a field: a range of an array, which may move, or memory that someone holds pinned.</summary>
/// <remarks>A scattered one is a range of the packed bytes of a <see cref="Layouts.Selection"/>. It has no <see cref="Start"/>, and can only be copied.</remarks>
internal readonly unsafe struct UserBuffer
{
    // Added to a packed offset. As an address that would fault, and so harm nothing.
    private const long Scattered = long.MinValue;

    private readonly object? _owner;
    private readonly long _offsetOrAddress;

    public UserBuffer(void* pinned, long length) => (_offsetOrAddress, Length) = ((long)(nuint)pinned, length);

    public UserBuffer(Array? array, nint byteOffset, long length) =>
        (_owner, _offsetOrAddress, Length) = (array, byteOffset, length);

    public UserBuffer(Selection selection, long length) => (_owner, _offsetOrAddress, Length) = (selection, Scattered, length);

    private UserBuffer(UserBuffer whole, long offset, long length) =>
        (_owner, _offsetOrAddress, Length) = (whole._owner, whole._offsetOrAddress + offset, length);

    public Array? Array => IsScattered ? null : Unsafe.As<Array>(_owner);

    public long Length { get; }

    public bool IsScattered => _offsetOrAddress < 0;

    /// <summary>For a scattered one.</summary>
    public Selection Selection => (Selection)_owner!;

    /// <inheritdoc cref="Selection"/>
    public long PackedOffset => _offsetOrAddress - Scattered;

    // Every one-dimensional array has its elements where a byte array has.
    public ref byte Start
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref _owner is null
            ? ref *(byte*)_offsetOrAddress
            : ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Unsafe.As<byte[]>(_owner)), (nint)_offsetOrAddress);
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

    public UserBuffer Slice(long offset, long length) => new(this, offset, length);

    public bool IsSameAs(UserBuffer other) =>
        _owner == other._owner && _offsetOrAddress == other._offsetOrAddress && Length == other.Length;

    /// <summary>For two that are not scattered.</summary>
    public bool StartsWith(UserBuffer other) => Unsafe.AreSame(ref Start, ref other.Start);

    public bool Overlaps(UserBuffer other)
    {
        if (IsScattered || other.IsScattered) return Selection.MayOverlap(this, other);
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
    public void CopyToOther(UserBuffer target) => Bytes.Copy(ref target.Start, ref Start, (int)Length);

    /// <summary>The two may overlap.</summary>
    public void CopyTo(UserBuffer target)
    {
        if (IsScattered || target.IsScattered) Selection.Copy(this, target);
        else if (!StartsWith(target)) Bytes.Copy(ref target.Start, ref Start, Length);
    }

    /// <summary>To as many bytes side by side, which are not its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyTo(ref byte target)
    {
        if (IsScattered) Selection.Pack(PackedOffset, ref target, Length);
        else CopyApart(ref target, ref Start);
    }

    /// <summary>From as many bytes side by side, which are not its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyFrom(ref byte source)
    {
        if (IsScattered) Selection.Unpack(PackedOffset, ref source, Length);
        else CopyApart(ref Start, ref source);
    }

    /// <summary>As the payload of a frame. False when the link has no room now.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySend(Link link, in FrameHeader header, Urgency urgency) =>
        IsScattered ? link.TrySend(header, Selection, PackedOffset, urgency) : link.TrySend(header, ref Start, urgency);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CopyApart(ref byte target, ref byte source)
    {
        if (Length <= int.MaxValue) Bytes.Copy(ref target, ref source, (int)Length);
        else Bytes.Copy(ref target, ref source, Length);
    }
}
