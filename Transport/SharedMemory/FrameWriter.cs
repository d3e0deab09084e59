using System.Runtime.CompilerServices;

namespace Weft.Transport.SharedMemory;

/// <summary>The writing end of a <see cref="FrameRing"/>: claim, fill, commit.</summary>
/// <remarks>The writer owns a slot until it stores the stamp; the reader owns it until it publishes a later cursor.</remarks>
internal unsafe struct FrameWriter(FrameRing ring)
{
    // Stamps are cleared some lines ahead and in batches. That takes the lines from the reader's cache all
    // at once, where otherwise the guard's next atomic instruction would wait for each in turn.
    private const int ClearedAhead = 4096, ClearBatch = 1024, LongestCleared = 256;

    private readonly FrameRing _ring = ring;
    private long _position, _limit = ring.Capacity, _clearedTo = ring.Capacity;

    /// <summary>Whether the reader has made room since the last claim failed.</summary>
    public readonly bool HasNewRoom => Volatile.Read(ref _ring.Consumed) + _ring.Capacity != _limit;

    public readonly void AnnounceWait() => Interlocked.Exchange(ref _ring.WriterWaits, 1);

    /// <summary>Where the payload goes, or null when the ring is full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* TryClaim(int payload)
    {
        int bytes = FrameRing.FrameBytes(payload);
        return (_position + bytes < _limit && bytes <= _ring.BytesToEnd(_position)) || TryMakeRoom(bytes) ? (byte*)(_ring.At(_position) + 1) : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(in FrameHeader header)
    {
        int bytes = FrameRing.FrameBytes(header.Length);
        Publish(header, bytes);
        if (_clearedTo - _position <= ClearedAhead && bytes <= LongestCleared) ClearAhead();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Publish(in FrameHeader header, int bytes)
    {
        var slot = (int*)_ring.At(_position);
        long next = _position += bytes;
        if (next >= _clearedTo)
        {
            *(int*)_ring.At(next) = 0;
            _clearedTo = next + FrameRing.Alignment;
        }

        slot[1] = header.Word0;
        slot[2] = header.Word1;
        slot[3] = header.Word2;
        // Pairs with the stamp load in FrameReader.Peek: the frame and the next zero stamp must be visible first.
        Volatile.Write(ref *(uint*)slot, header.Stamp);
    }

    private void ClearAhead()
    {
        long position = _clearedTo, end = Math.Min(position + ClearBatch, _limit);
        for (; position < end; position += FrameRing.Alignment) *(int*)_ring.At(position) = 0;
        _clearedTo = position;
    }

    private bool TryMakeRoom(int bytes)
    {
        _limit = Volatile.Read(ref _ring.Consumed) + _ring.Capacity;
        int toEnd = _ring.BytesToEnd(_position), padding = bytes > toEnd ? toEnd : 0;
        if (_position + padding + bytes >= _limit) return false;
        if (padding > 0) Publish(new FrameHeader(FrameRing.PaddingKind, padding - FrameHeader.Size), padding);
        return true;
    }
}
