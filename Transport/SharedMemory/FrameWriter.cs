using System.Runtime.CompilerServices;

namespace Weft.Transport.SharedMemory;

/// <summary>The writing end of a <see cref="FrameRing"/>: claim, fill, commit.</summary>
/// <remarks>The writer owns a slot until it stores the stamp; the reader owns it until it publishes a later cursor.</remarks>
internal unsafe struct FrameWriter(FrameRing ring)
{
    // Far enough for a burst of small frames, in steps too short to delay a message that arrives meanwhile.
    private const int ClearedAhead = 16 << 10, ClearStep = 512;

    private readonly FrameRing _ring = ring;
    private long _position, _limit = ring.Capacity, _clearedTo = ring.Capacity, _clearableTo;

    /// <summary>Whether the reader has made room since the last claim failed.</summary>
    public readonly bool HasNewRoom => Volatile.Read(ref _ring.Consumed) + _ring.Capacity != _limit;

    public readonly bool NeedsClearing => _clearedTo - _position <= ClearedAhead - ClearStep;

    public readonly void AnnounceWait() => Interlocked.Exchange(ref _ring.WriterWaits, 1);

    /// <summary>Where the payload goes, or null when the ring is full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* TryClaim(int payload)
    {
        int bytes = FrameRing.FrameBytes(payload);
        return (_position + bytes < _limit && bytes <= _ring.BytesToEnd(_position)) || TryMakeRoom(bytes) ? (byte*)(_ring.At(_position) + 1) : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(in FrameHeader header) => Publish(header, FrameRing.FrameBytes(header.Length));

    /// <summary>For a writer with time to spare. False when there is no more to clear.</summary>
    /// <remarks>Clearing stamps takes their lines from the reader's cache, so that later frames need not wait for each in turn.</remarks>
    public bool ClearAhead()
    {
        if (_clearedTo + ClearStep > _clearableTo) _clearableTo = Volatile.Read(ref _ring.Consumed) + _ring.Capacity;
        long position = _clearedTo, end = Math.Min(position + ClearStep, _clearableTo);
        for (; position < end; position += FrameRing.Alignment) *(int*)_ring.At(position) = 0;
        _clearedTo = position;
        return position < _clearableTo && NeedsClearing;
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

    private bool TryMakeRoom(int bytes)
    {
        _limit = Volatile.Read(ref _ring.Consumed) + _ring.Capacity;
        int toEnd = _ring.BytesToEnd(_position), padding = bytes > toEnd ? toEnd : 0;
        if (_position + padding + bytes >= _limit) return false;
        if (padding > 0) Publish(new FrameHeader(FrameRing.PaddingKind, padding - FrameHeader.Size), padding);
        return true;
    }
}
