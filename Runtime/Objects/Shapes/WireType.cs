using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Recipes;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>A type as its sender has it. A message defines each type once, so that it needs no earlier one to be read.</summary>
/// <param name="Name">The run-time type.</param>
/// <param name="Bases">The simple names of the program's classes that it derives from.</param>
/// <param name="Members">What an object's body starts with.</param>
/// <param name="Extras">How many objects follow them, such as a comparer.</param>
/// <param name="Element">Null unless items follow those.</param>
/// <param name="Traits">The rest.</param>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed record WireType(TypeName Name, string[] Bases, Member[] Members, int Extras, Member? Element, WireTraits Traits)
{
    public static byte[] Define(Shape shape)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        TypeName.Of(shape.Type).Write(writer);
        Type[] bases = [.. Fields.Lineage(shape.Type).Skip(1).Where(level => !Eligibility.IsFramework(level))];
        writer.Write7BitEncodedInt(bases.Length);
        foreach (Type level in bases) writer.Write(TypeName.SimpleOf(level.Name));
        Member.WriteAll(writer, shape.Members);
        Member.WriteAll(writer, shape.Element is null ? [] : [shape.Element]);
        writer.Write((byte)(shape.Recipe?.Extras ?? 0));
        writer.Write((byte)((shape.IsBulk ? WireTraits.Bulk : 0) | (shape.Recipe is EntryRecipe ? WireTraits.Entries : 0)));
        return stream.ToArray();
    }

    public static WireType Parse(byte[] definition)
    {
        using var reader = new BinaryReader(new MemoryStream(definition));
        TypeName name = TypeName.Read(reader);
        string[] bases = new string[Damage.ReadCount(reader)];
        for (int i = 0; i < bases.Length; i++) bases[i] = reader.ReadString();
        (Member[] members, Member? element) = (Member.ReadAll(reader), Member.ReadAll(reader).SingleOrDefault());
        var type = new WireType(name, bases, members, reader.ReadByte(), element, (WireTraits)reader.ReadByte());
        bool isBadArray = name.IsArray && (element is null || members.Length > 0 || type.Extras > 0);
        bool isBadBulk = type.Traits.HasFlag(WireTraits.Bulk) && element?.HasReferences != false;
        return isBadArray || isBadBulk ? throw Damage.Error("it has an impossible type") : type;
    }
}

[Flags]
internal enum WireTraits : byte
{
    /// <summary>Its elements are one run of bytes, which goes in the tail when it is long.</summary>
    Bulk = 1,

    /// <summary>Its items are the names and values of <c>ISerializable</c>.</summary>
    Entries = 2,
}
