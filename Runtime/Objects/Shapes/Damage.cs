using System.Runtime.Serialization;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>The errors of a message that no sender could have written.</summary>
internal static class Damage
{
    public static SerializationException Error(string what) => new($"the message is damaged: {what}");

    /// <summary>Of things that each take at least a byte of what is left.</summary>
    public static int ReadCount(BinaryReader reader)
    {
        int count = reader.Read7BitEncodedInt();
        Stream stream = reader.BaseStream;
        return count >= 0 && count <= stream.Length - stream.Position ? count : throw Error("a count is too large");
    }
}
