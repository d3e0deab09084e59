namespace Weft.Runtime.Objects.Shapes;

internal enum MemberKind : byte
{
    /// <summary>An object, or a struct that travels as one.</summary>
    Reference,

    /// <summary>A primitive or an enum.</summary>
    Number,

    /// <summary>Copied as it is: a union or a fixed buffer. Padding has no name.</summary>
    Bytes,

    /// <summary>Zeros that pay for omitted fields, so that no message is far smaller than what it creates.</summary>
    Blank,
    Struct,

    /// <summary>A <see cref="Nullable{T}"/>, whose parts are the flag and the value.</summary>
    Optional,
}

/// <summary>A field or an element, as a message describes it.</summary>
/// <param name="Name">As the programmer wrote it, also for a property's field.</param>
/// <param name="Kind">How it travels.</param>
/// <param name="Size">Of a number, bytes or a blank.</param>
/// <param name="Code">Of a number.</param>
/// <param name="Parts">Of a struct or an optional.</param>
internal record Member(string Name, MemberKind Kind, int Size, TypeCode Code, Member[] Parts)
{
    private const int DeepestStruct = 64;

    /// <summary>The least that it takes of a message.</summary>
    public long WireSize => Kind == MemberKind.Reference ? 1 : Size + Parts.Sum(part => part.WireSize);

    public bool HasReferences => Kind == MemberKind.Reference || Array.Exists(Parts, part => part.HasReferences);

    public static Member[] ReadAll(BinaryReader reader, int depth = 0)
    {
        if (depth > DeepestStruct) throw Damage.Error("its structs are nested too deeply");
        var members = new Member[Damage.ReadCount(reader)];
        for (int i = 0; i < members.Length; i++) members[i] = Read(reader, depth);
        return members;
    }

    public static void WriteAll(BinaryWriter writer, Member[] members)
    {
        writer.Write7BitEncodedInt(members.Length);
        foreach (Member member in members)
        {
            writer.Write(member.Name);
            writer.Write((byte)member.Kind);
            if (member.Kind == MemberKind.Number) writer.Write((byte)member.Code);
            if (member.Kind is MemberKind.Bytes or MemberKind.Blank) writer.Write7BitEncodedInt(member.Size);
            if (member.Kind is MemberKind.Struct or MemberKind.Optional) WriteAll(writer, member.Parts);
        }
    }

    public static int SizeOf(TypeCode code) => code switch
    {
        TypeCode.Boolean or TypeCode.SByte or TypeCode.Byte => 1,
        TypeCode.Char or TypeCode.Int16 or TypeCode.UInt16 => 2,
        TypeCode.Int32 or TypeCode.UInt32 or TypeCode.Single => 4,
        TypeCode.Int64 or TypeCode.UInt64 or TypeCode.Double => 8,
        _ => throw Damage.Error("it has an unknown kind of number"),
    };

    private static Member Read(BinaryReader reader, int depth)
    {
        var member = new Member(reader.ReadString(), (MemberKind)reader.ReadByte(), 0, TypeCode.Empty, []);
        switch (member.Kind)
        {
            case MemberKind.Reference:
                return member;
            case MemberKind.Number:
                var code = (TypeCode)reader.ReadByte();
                return member with { Code = code, Size = SizeOf(code) };
            case MemberKind.Bytes or MemberKind.Blank when reader.Read7BitEncodedInt() is > 0 and int size:
                return member with { Size = size };
            case MemberKind.Struct when ReadAll(reader, depth + 1) is [_, ..] parts:
                return member with { Parts = parts };
            case MemberKind.Optional when ReadAll(reader, depth + 1) is [{ Code: TypeCode.Boolean }, _] parts:
                return member with { Parts = parts };
            default:
                throw Damage.Error("it has an unknown kind of member");
        }
    }
}

/// <summary>A member of a type of this process.</summary>
internal sealed record LocalMember(string Name, MemberKind Kind, int Size, TypeCode Code, Member[] Parts, Type Type, int Offset)
    : Member(Name, Kind, Size, Code, Parts)
{
    /// <summary>Whether it is left behind when its value cannot travel. Otherwise that is an error.</summary>
    public bool IsPrivate { get; init; }

    /// <summary>For a pointer or a handle, what it is. It then travels only while it is zero.</summary>
    public string? Foreign { get; init; }
}
