using System.Runtime.CompilerServices;

namespace Weft.Transport.Tcp;

/// <summary>Gathers frames into one buffer, and interleaves them with remote writes sent straight from user memory.</summary>
internal sealed unsafe class FrameEncoder(IFrameSink sink)
{
    private const int LargestBuffer = 4 * FrameHeader.MaxPayload, BytesPerFlush = 1 << 20;

    private readonly Queue<Transfer> _transfers = new();
    private byte[] _buffer = new byte[1024];
    private int _start, _end;

    // While a piece is under way: how much of the buffer goes before its bytes, and how many of them are left.
    private int _beforePiece, _pieceRemaining;

    public int Buffered => _end - _start;

    public bool IsEmpty => _end == _start && _transfers.Count == 0;

    public bool TryAppend(in FrameHeader header, ref byte payload)
    {
        ref byte room = ref TryClaim(header);
        if (Unsafe.IsNullRef(ref room)) return false;
        Bytes.Copy(ref room, ref payload, header.Length);
        return true;
    }

    /// <summary>Adds a frame, and returns where its payload goes. That is a null reference when there is no room now.</summary>
    public ref byte TryClaim(in FrameHeader header)
    {
        int bytes = FrameHeader.Size + header.Length;
        if (_buffer.Length - _end < bytes && !TryMakeRoom(bytes)) return ref Unsafe.NullRef<byte>();
        ref byte slot = ref _buffer[_end];
        Unsafe.WriteUnaligned(ref slot, header);
        _end += bytes;
        return ref Unsafe.Add(ref slot, FrameHeader.Size);
    }

    public void Append(Transfer write) => _transfers.Enqueue(write);

    public void Discard()
    {
        _transfers.Clear();
        _start = _end = _beforePiece = _pieceRemaining = 0;
    }

    /// <summary>Writes until the socket is full or a bounded amount has gone. Returns that amount, or <see cref="SocketIo.Closed"/>.</summary>
    public int WriteTo(SocketIo connection, out bool isBlocked)
    {
        int total = 0;
        isBlocked = false;
        while (!IsEmpty && !isBlocked && total < BytesPerFlush)
        {
            if (_pieceRemaining == 0 && _transfers.TryPeek(out Transfer? next)) TryBeginPiece(next);
            bool fromBuffer = _pieceRemaining == 0 || _beforePiece > 0;
            int wanted = _pieceRemaining == 0 ? Buffered : fromBuffer ? _beforePiece : _pieceRemaining;
            int sent = fromBuffer ? WriteBuffered(connection, wanted) : WritePiece(connection);
            if (sent < 0) return sent;
            total += sent;
            isBlocked = sent < wanted;
        }

        return total;
    }

    private void TryBeginPiece(Transfer write)
    {
        var piece = new BulkHeader(write.Remote.Key, write.Position, Math.Min(write.Remaining, FrameDecoder.LargestPiece));
        if (TryAppend(new FrameHeader(BulkHeader.Kind, BulkHeader.Size), ref Unsafe.As<BulkHeader, byte>(ref piece)))
        {
            (_beforePiece, _pieceRemaining) = (Buffered, (int)piece.Length);
        }
    }

    private int WriteBuffered(SocketIo connection, int length)
    {
        int sent;
        fixed (byte* data = &_buffer[_start]) sent = connection.Send(data, length, moreFollows: _pieceRemaining > 0);
        if (sent <= 0) return sent;
        if (_pieceRemaining > 0) _beforePiece -= sent;
        if ((_start += sent) == _end) _start = _end = 0;
        return sent;
    }

    private int WritePiece(SocketIo connection)
    {
        Transfer write = _transfers.Peek();
        int sent = connection.Send(write.Local + write.Position, _pieceRemaining, moreFollows: false);
        if (sent <= 0) return sent;
        _pieceRemaining -= sent;
        write.Moved += sent;
        if (write.Remaining == 0) sink.OnTransferDone(_transfers.Dequeue(), peerIsTold: true);
        return sent;
    }

    private bool TryMakeRoom(int bytes)
    {
        int needed = Buffered + bytes;
        // Sliding a nearly full buffer for each frame would cost more than waiting for it to drain.
        if (needed > LargestBuffer || (_buffer.Length == LargestBuffer && Buffered > LargestBuffer / 2)) return false;
        bool slides = needed <= _buffer.Length / 2 || _buffer.Length == LargestBuffer;
        byte[] target = slides ? _buffer : new byte[Math.Min(Math.Max(needed, 2 * _buffer.Length), LargestBuffer)];
        _buffer.AsSpan(_start, Buffered).CopyTo(target);
        (_buffer, _end, _start) = (target, Buffered, 0);
        return true;
    }
}
