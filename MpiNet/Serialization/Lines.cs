using System.Buffers;

namespace MPI;

/// <summary>A Weft communicator with whichever serializer its owner has at the moment.</summary>
internal sealed class Lines(Weft.Communicator weft, Serialization serialization)
{
    // Weft moves long arrays without a copy when no stream stands between it and its own serializer.
    private readonly Weft.Communicator _direct = weft.WithSerializer(Weft.ObjectSerializers.Serializable);
    private readonly Weft.Communicator _adapted = weft.WithSerializer(new Adapter(serialization));

    public Weft.Communicator Current => IsUsual(serialization) ? _direct : _adapted;

    public static Weft.IObjectSerializer SerializerOf(Serialization serialization) =>
        IsUsual(serialization) ? Weft.ObjectSerializers.Serializable : new Adapter(serialization);

    private static bool IsUsual(Serialization serialization) =>
        serialization.Serializer?.GetType() == typeof(BinaryFormatterSerializer);

    private sealed class Adapter(Serialization serialization) : Weft.IObjectSerializer
    {
        public void Serialize<T>(IBufferWriter<byte> writer, T value)
        {
            using var stream = new MessageStream(writer);
            serialization.Serializer.Serialize(stream, value);
        }

        public T Deserialize<T>(ReadOnlySequence<byte> bytes) =>
            serialization.Serializer.Deserialize<T>(new MessageStream(bytes));
    }
}
