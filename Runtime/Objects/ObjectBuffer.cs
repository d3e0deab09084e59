using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Protocols;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Objects;

/// <summary>One serialized object: bytes in memory that grows to any length, and then a tail of other memory. Pooled.</summary>
internal sealed unsafe class ObjectBuffer : IBufferWriter<byte>, IPieces, IDisposable
{
    private const int LongestSegment = 1 << 30;

    private Scratch _memory;
    private long _written, _headLength = -1, _tailLength;

    /// <summary>The bytes that a serializer has written itself.</summary>
    public UserBuffer Head => _memory.Buffer.Slice(0, _headLength < 0 ? _written : _headLength);

    /// <summary>The object's own arrays, until <see cref="Join"/> has copied them.</summary>
    public List<UserBuffer> Tail { get; } = [];

    public long Length => _headLength < 0 ? _written + _tailLength : _written;

    /// <summary>What was left behind: for each member, what to tell the program.</summary>
    public List<(object Member, string Text)> Complaints { get; } = [];

    public static ObjectBuffer Rent() => ThreadCache<ObjectBuffer>.Rent();

    public static ReadOnlySequence<byte> SequenceOf(UserBuffer bytes)
    {
        if (bytes.Length <= LongestSegment) return new ReadOnlySequence<byte>(MemoryOf(bytes));
        Segment first = new(bytes, 0), last = first;
        while (last.RunningIndex + LongestSegment < bytes.Length) last = last.Extend(bytes);
        return new ReadOnlySequence<byte>(first, 0, last, last.Memory.Length);
    }

    public void Advance(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, _memory.Buffer.Length - _written, nameof(count));
        _written += count;
    }

    public Memory<byte> GetMemory(int sizeHint = 0) => MemoryOf(Room(sizeHint));

    public Span<byte> GetSpan(int sizeHint = 0)
    {
        UserBuffer room = Room(sizeHint);
        return MemoryMarshal.CreateSpan(ref room.Start, (int)room.Length);
    }

    /// <summary>Room for the caller to fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref byte Append(long count)
    {
        if (_memory.Buffer.Length - _written < count) Grow(count);
        ref byte room = ref Unsafe.Add(ref _memory.Buffer.Start, (nint)_written);
        _written += count;
        return ref room;
    }

    public void Append(ref byte bytes, int count) => Bytes.Copy(ref Append(count), ref bytes, count);

    /// <summary>Seven bits a byte, the lowest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AppendNumber(long number)
    {
        for (; number >= 0x80; number >>= 7) Append(1) = (byte)(number | 0x80);
        Append(1) = (byte)number;
    }

    public void AddToTail(UserBuffer run)
    {
        Tail.Add(run);
        _tailLength += run.Length;
    }

    public void Truncate(long headLength, int runs)
    {
        _written = headLength;
        for (; Tail.Count > runs; Tail.RemoveAt(Tail.Count - 1)) _tailLength -= Tail[^1].Length;
    }

    /// <summary>The whole message in one piece, which no longer depends on the object.</summary>
    public UserBuffer Join()
    {
        if (_headLength < 0 && Tail.Count > 0) CopyTail();
        return _memory.Buffer.Slice(0, _written);
    }

    /// <summary>The same with room at its end for the caller to fill. It grows at most once, and by no more than it must.</summary>
    public UserBuffer JoinWithRoom(int bytes)
    {
        Reserve(Length + bytes);
        Join();
        Append(bytes);
        return Join();
    }

    public void CopyTo(UserBuffer target)
    {
        Head.CopyTo(target);
        long end = Head.Length;
        foreach (UserBuffer run in Tail)
        {
            run.CopyTo(target.Slice(end, run.Length));
            end += run.Length;
        }
    }

    public void Dispose()
    {
        _memory.Dispose();
        (_memory, _written, _headLength, _tailLength) = (default, 0, -1, 0);
        Tail.Clear();
        Complaints.Clear();
        ThreadCache<ObjectBuffer>.Return(this);
    }

    private static Memory<byte> MemoryOf(UserBuffer bytes)
    {
        if (bytes.Length == 0) return default;
        if (bytes.Array is not byte[] array) return new NativeBytes(bytes).Memory;
        return array.AsMemory((int)Unsafe.ByteOffset(ref array[0], ref bytes.Start), (int)bytes.Length);
    }

    private void Reserve(long length)
    {
        if (_memory.Buffer.Length < length) _memory = _memory.Grow(length, _written);
    }

    private void CopyTail()
    {
        Reserve(Length);
        _headLength = _written;
        for (int i = 0; i < Tail.Count; i++)
        {
            UserBuffer copy = _memory.Buffer.Slice(_written, Tail[i].Length);
            Tail[i].CopyTo(copy);
            (Tail[i], _written) = (copy, _written + copy.Length);
        }
    }

    private void Grow(long bytes) => _memory = _memory.Grow(Math.Max(_written + Math.Max(bytes, _written), 4096), _written);

    private UserBuffer Room(int bytes)
    {
        if (_memory.Buffer.Length - _written < Math.Max(bytes, 1)) Grow(bytes);
        return _memory.Buffer.Slice(_written, Math.Min(_memory.Buffer.Length - _written, int.MaxValue));
    }

    private sealed class Segment : ReadOnlySequenceSegment<byte>
    {
        public Segment(UserBuffer all, long offset)
        {
            Memory = MemoryOf(all.Slice(offset, Math.Min(all.Length - offset, LongestSegment)));
            RunningIndex = offset;
        }

        public Segment Extend(UserBuffer all) => (Segment)(Next = new Segment(all, RunningIndex + LongestSegment));
    }

    private sealed class NativeBytes(UserBuffer bytes) : MemoryManager<byte>
    {
        public override Span<byte> GetSpan() => MemoryMarshal.CreateSpan(ref bytes.Start, (int)bytes.Length);

        public override MemoryHandle Pin(int elementIndex = 0) => new((byte*)Unsafe.AsPointer(ref bytes.Start) + elementIndex);

        public override void Unpin()
        {
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
