using System.Buffers;

namespace Weft;

/// <summary>Turns objects into bytes and back. It is called from many threads at once, and all ranks must use the same format.</summary>
public interface IObjectSerializer
{
    /// <summary>Writes the whole value.</summary>
    void Serialize<T>(IBufferWriter<byte> writer, T value);

    /// <summary>Reads what <see cref="Serialize"/> wrote. The bytes are valid only during the call.</summary>
    T Deserialize<T>(ReadOnlySequence<byte> bytes);
}
