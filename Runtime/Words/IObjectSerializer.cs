using System.Buffers;

namespace Weft;

/// <summary>Turns objects into bytes and back. It is called from many threads at once, and all ranks must use the same format.</summary>
public interface IObjectSerializer
{
    /// <summary>Turns a value into bytes.</summary>
    /// <typeparam name="T">The type that the sender named.</typeparam>
    /// <param name="writer">Where the bytes go.</param>
    /// <param name="value">The value to write.</param>
    void Serialize<T>(IBufferWriter<byte> writer, T value);

    /// <summary>Makes a value from the bytes that <see cref="Serialize"/> wrote.</summary>
    /// <typeparam name="T">The type that the receiver asks for.</typeparam>
    /// <param name="bytes">The bytes. They are valid only during the call.</param>
    /// <returns>The value.</returns>
    T Deserialize<T>(ReadOnlySequence<byte> bytes);
}
