using System.Buffers;

namespace MPI;

/// <summary>
/// A message of any length as a stream that can seek. What is written goes to the message when the stream is closed.
/// </summary>
internal sealed class MessageStream : Stream
{
    private const int ChunkBytes = 64 << 10;

    private readonly List<byte[]> _chunks = [];
    private readonly ReadOnlySequence<byte> _received;
    private IBufferWriter<byte>? _message;
    private long _length;

    public MessageStream(IBufferWriter<byte> message) => _message = message;

    public MessageStream(ReadOnlySequence<byte> received) => (_received, _length, CanRead) = (received, received.Length, true);

    public override bool CanRead { get; }

    public override bool CanSeek => true;

    public override bool CanWrite => _message is not null;

    public override long Length => _length;

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        if (Position >= _length) return 0;
        ReadOnlySequence<byte> part = _received.Slice(Position, Math.Min(buffer.Length, _length - Position));
        part.CopyTo(buffer);
        Position += part.Length;
        return (int)part.Length;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (!CanWrite) throw new NotSupportedException("This message cannot be written to.");
        if (!buffer.IsEmpty) FillGap();
        for (int count; !buffer.IsEmpty; buffer = buffer[count..])
        {
            (long chunk, long offset) = Math.DivRem(Position, ChunkBytes);
            while (_chunks.Count <= chunk) _chunks.Add(ArrayPool<byte>.Shared.Rent(ChunkBytes));
            count = Math.Min(buffer.Length, ChunkBytes - (int)offset);
            buffer[..count].CopyTo(_chunks[(int)chunk].AsSpan((int)offset));
            _length = Math.Max(_length, Position += count);
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) => Position = origin switch
    {
        SeekOrigin.Begin => offset,
        SeekOrigin.End => _length + offset,
        _ => Position + offset,
    };

    public override void SetLength(long value) =>
        _length = value <= _length ? value : throw new NotSupportedException("A message only grows by writing.");

    public override void Flush()
    {
    }

    protected override void Dispose(bool disposing)
    {
        for (int chunk = 0; _message is not null && chunk < _chunks.Count; chunk++)
        {
            _message.Write(_chunks[chunk].AsSpan(0, (int)Math.Clamp(_length - ((long)chunk * ChunkBytes), 0, ChunkBytes)));
            ArrayPool<byte>.Shared.Return(_chunks[chunk]);
        }

        _message = null;
        base.Dispose(disposing);
    }

    // After a seek past the end. The chunks come from a pool, and hold other messages' bytes.
    private void FillGap()
    {
        long target = Position;
        if (target <= _length) return;
        byte[] zeros = new byte[Math.Min(target - _length, ChunkBytes)];
        for (Position = _length; Position < target;) Write(zeros, 0, (int)Math.Min(target - Position, zeros.Length));
    }
}
