using System.Runtime.CompilerServices;

namespace Weft.Transport.Tcp;

/// <summary>A source of bytes that returns a count, 0 for "not now", or a negative number at its end.</summary>
internal unsafe interface IByteSource
{
    int Read(byte* buffer, int length);
}

/// <summary>Cuts a byte stream into frames, and lets the bytes of remote writes flow straight to their place.</summary>
internal sealed unsafe class FrameDecoder(int peer, IFrameSink sink)
{
    public const int Ended = -1, Malformed = -2;
    public const int LargestPiece = 4 << 20;
    private const int SmallRead = 4096, LargestBuffer = 4 * FrameHeader.MaxPayload;

    private byte[] _buffer = new byte[SmallRead];
    private int _filled;
    private BulkHeader _piece;
    private long _pieceRemaining;
    private bool _lastWasPiece;

    /// <summary>Reads once and delivers what is complete. Returns the bytes read, or why there will be no more.</summary>
    public int Pump<TSource>(TSource source)
        where TSource : IByteSource
    {
        if (_pieceRemaining > 0) return ReadPiece(source);
        // One piece often follows another, and what is read along with its header is copied twice.
        int wanted = _lastWasPiece ? Math.Min(SmallRead, _buffer.Length - _filled) : _buffer.Length - _filled;
        int count;
        bool isFull;
        fixed (byte* start = _buffer)
        {
            if ((count = source.Read(start + _filled, wanted)) <= 0) return count;
            _filled += count;
            (isFull, _lastWasPiece) = (_filled == _buffer.Length, false);
            int used = Deliver(start, _filled);
            if (used < 0) return Malformed;
            _filled -= used;
            if (_filled > 0 && used > 0) _buffer.AsSpan(used, _filled).CopyTo(_buffer);
        }

        if (isFull && !_lastWasPiece && _buffer.Length < LargestBuffer) Array.Resize(ref _buffer, 4 * _buffer.Length);
        return count;
    }

    private int Deliver(byte* start, int length)
    {
        int used = 0;
        while (length - used >= FrameHeader.Size)
        {
            FrameHeader header = Unsafe.ReadUnaligned<FrameHeader>(start + used);
            bool isPiece = header.Kind == BulkHeader.Kind && header.Length == BulkHeader.Size;
            bool isBadFrame = header.Kind is 0 or >= FrameHeader.FirstReservedKind || header.Length > FrameHeader.MaxPayload;
            if (!isPiece && isBadFrame) return Malformed;
            if (length - used < FrameHeader.Size + header.Length) break;
            byte* payload = start + used + FrameHeader.Size;
            used += FrameHeader.Size + header.Length;
            if (!isPiece)
            {
                sink.OnFrame(peer, header, ref *payload);
                continue;
            }

            _piece = Unsafe.ReadUnaligned<BulkHeader>(payload);
            byte* target = _piece.Length is > 0 and <= LargestPiece ? sink.Locate(peer, _piece) : null;
            if (target is null) return Malformed;
            int present = (int)Math.Min(_piece.Length, length - used);
            Bytes.Copy(ref *target, ref start[used], present);
            used += present;
            _pieceRemaining = _piece.Length;
            Landed(present);
        }

        return used;
    }

    private int ReadPiece<TSource>(TSource source)
        where TSource : IByteSource
    {
        // Asked again each time, because the receive may have failed and given up its buffer in between.
        byte* target = sink.Locate(peer, _piece);
        if (target is null) return Malformed;
        int count = source.Read(target + _piece.Length - _pieceRemaining, (int)_pieceRemaining);
        if (count > 0) Landed(count);
        return count;
    }

    private void Landed(int count)
    {
        _lastWasPiece = _piece.Length > LargestBuffer / 4;
        if ((_pieceRemaining -= count) == 0) sink.OnWritten(peer, _piece);
    }
}
