using System.Runtime.CompilerServices;

namespace Weft.Transport.SharedMemory;

/// <summary>The writing end of a <see cref="FrameRing"/>: claim, fill, commit.</summary>
/// <remarks>The writer owns a slot until it stores the stamp; the reader owns it until it publishes a later cursor.</remarks>
internal unsafe struct FrameWriter(FrameRing ring)
{
    // Far enough for a burst of small frames, in steps too short to delay a message that arrives meanwhile.
    private const int ClearedAhead = 16 << 10, ClearStep = 512;

    // About as many lines as a core can ask for at once.
    private const int ReclaimedAhead = 32 * FrameRing.Line;

    // A ring that has carried this much will probably go round, and then needs all its pages.
    private const int TrialBytes = 8 << 10;

    private readonly FrameRing _ring = ring;
    private long _position, _limit = Math.Min(TrialBytes, ring.Capacity), _clearedTo = ring.Capacity, _clearableTo;

    /// <summary>Whether the reader has made room since the last claim failed.</summary>
    public readonly bool HasNewRoom => Volatile.Read(ref _ring.Consumed) + _ring.Capacity != _limit;

    public readonly long Position => _position;

    public readonly bool NeedsClearing => _clearedTo - _position <= ClearedAhead - ClearStep;

    public readonly void AnnounceWait() => Interlocked.Exchange(ref _ring.WriterWaits, 1);

    /// <summary>Claims, fills and commits in one, with no call. False when that needs more room or a wrap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryWriteShort(FrameHeader header, ref byte payload)
    {
        int bytes = FrameRing.FrameBytes(header.Length);
        if (!HasRoom(bytes)) return false;
        Bytes.CopyShort(ref *(byte*)(_ring.At(_position) + 1), ref payload, header.Length);
        Publish(header, bytes);
        return true;
    }

    /// <summary>Where the payload goes, or null when the ring is full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* TryClaim(int payload)
    {
        int bytes = FrameRing.FrameBytes(payload);
        return HasRoom(bytes) || TryMakeRoom(bytes) ? (byte*)(_ring.At(_position) + 1) : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(in FrameHeader header) => Publish(header, FrameRing.FrameBytes(header.Length));

    /// <summary>For a writer with time to spare. False when there is no more to clear.</summary>
    /// <remarks>
    /// Clearing stamps takes their lines from the reader's cache, so that later frames need not wait for each in turn.
    /// </remarks>
    public bool ClearAhead()
    {
        if (_clearedTo + ClearStep > _clearableTo) _clearableTo = Volatile.Read(ref _ring.Consumed) + _ring.Capacity;
        long position = _clearedTo, end = Math.Min(position + ClearStep, _clearableTo);
        for (; position < end; position += FrameRing.Alignment) *(int*)_ring.At(position) = 0;
        _clearedTo = position;
        return position < _clearableTo && NeedsClearing;
    }

    /// <summary>For a burst of frames. Returns the position at which it is due again.</summary>
    /// <remarks>
    /// The reader's prefetcher takes the lines just after the last frame. Frames would win them back
    /// one by one, each stalling the core, where a row of bare stores asks for them all together.
    /// </remarks>
    public readonly long ReclaimLines()
    {
        long end = Math.Min(_position + ReclaimedAhead, _clearedTo);
        for (long line = (_position + FrameRing.Line) & -FrameRing.Line; line < end; line += FrameRing.Line)
        {
            *(int*)_ring.At(line) = 0;
        }

        return _position + ReclaimedAhead;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly bool HasRoom(int bytes) => _position + bytes < _limit && bytes <= _ring.BytesToEnd(_position);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Publish(FrameHeader header, int bytes)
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
        if (_limit < _ring.Capacity) _ring.Populate();
        _limit = Volatile.Read(ref _ring.Consumed) + _ring.Capacity;
        int toEnd = _ring.BytesToEnd(_position), padding = bytes > toEnd ? toEnd : 0;
        if (_position + padding + bytes >= _limit) return false;
        if (padding > 0) Publish(new FrameHeader(FrameRing.PaddingKind, padding - FrameHeader.Size), padding);
        return true;
    }
}
