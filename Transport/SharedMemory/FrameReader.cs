using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Weft.Transport.SharedMemory;

/// <summary>The reading end of a <see cref="FrameRing"/>. Frames are used in place.</summary>
internal unsafe struct FrameReader(FrameRing ring)
{
    private readonly FrameRing _ring = ring;
    private long _position, _publishAt = ring.Capacity / 8;

    /// <summary>Only a hint, so it may run past the end of the ring.</summary>
    public static void Prefetch(FrameHeader* frame, int bytes)
    {
        for (int at = FrameRing.Line; Sse.IsSupported && at < bytes; at += FrameRing.Line) Sse.Prefetch0((byte*)frame + at);
    }

    /// <summary>The next frame, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly FrameHeader* Peek()
    {
        FrameHeader* frame = _ring.At(_position);
        return Volatile.Read(ref *(uint*)frame) == 0 ? null : frame;
    }

    /// <summary>Moves past a frame. True when the writer sleeps for want of room and must be woken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Advance(int payload) => (_position += FrameRing.FrameBytes(payload)) >= _publishAt && Publish();

    private bool Publish()
    {
        _publishAt = _position + (_ring.Capacity / 8);
        // A full fence, paired with AnnounceWait: either the writer sees the room, or this sees its flag.
        Interlocked.Exchange(ref _ring.Consumed, _position);
        return Volatile.Read(ref _ring.WriterWaits) != 0 && Interlocked.Exchange(ref _ring.WriterWaits, 0) != 0;
    }
}
