namespace MPI;

/// <summary>The default serializer. It has MPI.NET's name and follows <c>[Serializable]</c> rules, but never uses <c>BinaryFormatter</c>.</summary>
public class BinaryFormatterSerializer : ISerializer
{
    /// <summary>The one that communicators start with.</summary>
    public static readonly BinaryFormatterSerializer Default = new();

    /// <inheritdoc cref="ISerializer.Serialize"/>
    public void Serialize<T>(Stream stream, T value) => ObjectStreams.Write(stream, value);

    /// <inheritdoc cref="ISerializer.Deserialize"/>
    public T Deserialize<T>(Stream stream) => ObjectStreams.Read<T>(stream);
}
