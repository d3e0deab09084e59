namespace MPI;

/// <summary>Turns objects into bytes and back.</summary>
public interface ISerializer
{
    /// <summary>Writes a value to the stream.</summary>
    void Serialize<T>(Stream stream, T value);

    /// <summary>Reads a value from the stream.</summary>
    T Deserialize<T>(Stream stream);
}

/// <summary>How one communicator serializes objects.</summary>
public class Serialization : IDisposable
{
    /// <summary>The serializer for this communicator's objects. All ranks must use the same format.</summary>
    public ISerializer Serializer { get; set; } = BinaryFormatterSerializer.Default;

    /// <summary>Has no effect: objects are not split.</summary>
    public Action<int, int>? SendLogger { get; set; }

    /// <inheritdoc cref="SendLogger"/>
    public Action<string>? WaitLogger { get; set; }

    /// <inheritdoc cref="SendLogger"/>
    public int BufferSize { get; set; }

    /// <inheritdoc cref="SendLogger"/>
    public int WorkerCount { get; set; }

    /// <summary>Does nothing.</summary>
    public void Dispose() => GC.SuppressFinalize(this);
}
