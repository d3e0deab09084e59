using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.Serialization;

namespace MPI;

/// <summary>The default serializer. It has MPI.NET's name and follows <c>[Serializable]</c> rules, but never uses <c>BinaryFormatter</c>.</summary>
public class BinaryFormatterSerializer : ISerializer
{
    /// <summary>The one that communicators start with.</summary>
    public static readonly BinaryFormatterSerializer Default = new();

    private const int ChunkBytes = 1 << 20;

    /// <inheritdoc/>
    public void Serialize<T>(Stream stream, T value) => Weft.ObjectSerializers.Serializable.Serialize(new StreamSink(stream), value);

    /// <inheritdoc/>
    public T Deserialize<T>(Stream stream)
    {
        // Another value may follow in the stream, so no more is read than this one says it has.
        var first = new Chunk(Read(stream, sizeof(long)), 0);
        long length = (long)(BinaryPrimitives.ReadUInt64LittleEndian(first.Memory.Span) >> 16);
        Chunk last = first;
        while (last.End < length) last = last.Extend(Read(stream, (int)Math.Min(length - last.End, ChunkBytes)));
        return Weft.ObjectSerializers.Serializable.Deserialize<T>(new ReadOnlySequence<byte>(first, 0, last, last.Memory.Length));
    }

    private static byte[] Read(Stream stream, int count)
    {
        byte[] bytes = new byte[count];
        bool isWhole = stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count;
        return isWhole ? bytes : throw new SerializationException("The stream ends before the object does, or holds no object.");
    }

    private sealed class Chunk : ReadOnlySequenceSegment<byte>
    {
        public Chunk(byte[] bytes, long start) => (Memory, RunningIndex) = (bytes, start);

        public long End => RunningIndex + Memory.Length;

        public Chunk Extend(byte[] bytes) => (Chunk)(Next = new Chunk(bytes, End));
    }

    private sealed class StreamSink(Stream stream) : IBufferWriter<byte>
    {
        private byte[] _room = new byte[4096];

        public void Advance(int count) => stream.Write(_room, 0, count);

        public Memory<byte> GetMemory(int sizeHint = 0) => _room.Length >= sizeHint ? _room : _room = new byte[sizeHint];

        public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;
    }
}
