using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using Nerdbank.MessagePack;
using PolyType;
using PolyType.ReflectionProvider;

namespace Weft.Runtime.Objects;

/// <summary>Public members as MessagePack. The receiver's type argument alone decides what is created.</summary>
/// <remarks>The value follows a description of its type, since a reader would otherwise fill the wrong class with defaults.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class MessagePackObjects : IObjectSerializer
{
    public static readonly MessagePackObjects Instance = new();

    private const int DeepestNesting = 256, DeepestName = 8;

    private readonly MessagePackSerializer _serializer = new MessagePackSerializer
    {
        StartingContext = new SerializationContext { MaxDepth = DeepestNesting },
        DeserializeDefaultValues = DeserializeDefaultValuesPolicy.AllowNullValuesForNonNullableProperties,
    }.WithHiFiDateTime().WithObjectConverter();

    public void Serialize<T>(IBufferWriter<byte> writer, T value)
    {
        var packer = new MessagePackWriter(writer);
        packer.Write(Described<T>.Name);
        _serializer.Serialize(ref packer, value, Described<T>.Shape);
        packer.Flush();
    }

    public T Deserialize<T>(ReadOnlySequence<byte> bytes)
    {
        var reader = new MessagePackReader(bytes);
        if (reader.NextMessagePackType != MessagePackType.String)
        {
            throw new InvalidDataException("it was not sent as an object");
        }

        string? sent = reader.ReadString();
        if (sent != Described<T>.Name) throw new InvalidDataException($"it holds a {sent}");
        return _serializer.Deserialize(ref reader, Described<T>.Shape)!;
    }

    // Collections of the same elements are interchangeable, and so are types of one name in two programs.
    private static string Describe(Type type, int depth = 0)
    {
        if (Nullable.GetUnderlyingType(type) is { } value) return Describe(value, depth);
        string Arguments(Type generic) => depth > DeepestName
            ? ""
            : string.Join(",", generic.GenericTypeArguments.Select(argument => Describe(argument, depth + 1)));

        Type? sequence = type == typeof(string) ? null : Array.Find([type, .. type.GetInterfaces()], IsEnumerable);
        if (sequence is not null) return $"{Arguments(sequence)}[]";
        return type.IsGenericType ? $"{type.Name.Split('`')[0]}<{Arguments(type)}>" : type.Name;
    }

    private static bool IsEnumerable(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IEnumerable<>);

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private static class Described<T>
    {
        public static string Name => field ??= Describe(typeof(T));

        public static ITypeShape<T> Shape => field ??= ReflectionTypeShapeProvider.Default.GetTypeShape<T>();
    }
}
