using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects;

namespace Weft;

/// <summary>
/// The serializers that come with Weft, for <see cref="MpiOptions.Serializer"/> and
/// <see cref="Communicator.WithSerializer"/>.
/// </summary>
/// <remarks>All ranks must use the same one.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
public static class ObjectSerializers
{
    /// <summary>Copies an object with all its fields, its run-time type and all that it refers to. It needs no attributes.</summary>
    public static IObjectSerializer Default => GraphSerializer.OfFields;

    /// <summary>Writes public members as MessagePack. The receiver's type argument alone decides what is created.</summary>
    public static IObjectSerializer MessagePack => MessagePackObjects.Instance;

    /// <summary>
    /// Copies only types that are marked <c>[Serializable]</c>, and follows <c>ISerializable</c> and the callbacks as
    /// <c>BinaryFormatter</c> did.
    /// </summary>
    /// <remarks>Bytes 2 to 7 of what it writes hold the length of the whole, with the lowest byte first.</remarks>
    public static IObjectSerializer Serializable => GraphSerializer.OfMarkedTypes;
}
