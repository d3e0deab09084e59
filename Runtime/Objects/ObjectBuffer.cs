using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects;

/// <summary>Serialized objects, one after another in memory that grows to any length. Pooled.</summary>
internal sealed unsafe class ObjectBuffer : IBufferWriter<byte>, IDisposable
{
    private const int LongestSegment = 1 << 30;

    private Scratch _memory;
    private long _written;

    public UserBuffer Written => _memory.Buffer.Slice(0, _written);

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

    public void Dispose()
    {
        _memory.Dispose();
        (_memory, _written) = (default, 0);
        ThreadCache<ObjectBuffer>.Return(this);
    }

    private static Memory<byte> MemoryOf(UserBuffer bytes) => bytes.Length == 0 ? default
        : bytes.Array is byte[] array ? array.AsMemory((int)Unsafe.ByteOffset(ref array[0], ref bytes.Start), (int)bytes.Length)
        : new NativeBytes(bytes).Memory;

    private UserBuffer Room(int bytes)
    {
        if (_memory.Buffer.Length - _written < Math.Max(bytes, 1)) _memory = _memory.Grow(Math.Max(_written + Math.Max(bytes, _written), 4096), _written);
        return _memory.Buffer.Slice(_written, Math.Min(_memory.Buffer.Length - _written, int.MaxValue));
    }

    private sealed class Segment : ReadOnlySequenceSegment<byte>
    {
        public Segment(UserBuffer all, long offset) => (Memory, RunningIndex) = (MemoryOf(all.Slice(offset, Math.Min(all.Length - offset, LongestSegment))), offset);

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
