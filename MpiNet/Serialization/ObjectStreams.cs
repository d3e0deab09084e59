using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.Serialization;

namespace MPI;

/// <summary>Writes and reads <c>[Serializable]</c> objects on a stream.</summary>
internal static class ObjectStreams
{
    private const int ChunkBytes = 1 << 20;

    public static void Write<T>(Stream stream, T value) =>
        Weft.ObjectSerializers.Serializable.Serialize(new StreamSink(stream), value);

    public static T Read<T>(Stream stream)
    {
        // Another value may follow in the stream, so no more is read than this one says it has.
        var first = new Chunk(Take(stream, sizeof(long)), 0);
        long length = (long)(BinaryPrimitives.ReadUInt64LittleEndian(first.Memory.Span) >> 16);
        Chunk last = first;
        while (last.End < length) last = last.Extend(Take(stream, (int)Math.Min(length - last.End, ChunkBytes)));
        return Weft.ObjectSerializers.Serializable.Deserialize<T>(new ReadOnlySequence<byte>(first, 0, last, last.Memory.Length));
    }

    private static byte[] Take(Stream stream, int count)
    {
        byte[] bytes = new byte[count];
        bool isWhole = stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count;
        return isWhole
            ? bytes
            : throw new SerializationException("The stream ends before the object does, or holds no object.");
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
