using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Finds the members of one type, and where they lie. Offsets count from the start of an object or an element.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class MemberMap(Rules rules)
{
    private const int OmittedBytesPerBlank = 16;

    /// <summary>Whether the program keeps one of the type's fields from travelling.</summary>
    public bool HasOmissions { get; private set; }

    /// <param name="type">A class, or a struct as it lies in its box.</param>
    /// <param name="covered">The base class, if any, whose fields a recipe replaces.</param>
    public Member[] OfObject(Type type, Type? covered)
    {
        if (!type.IsValueType) return OfFields(type, [.. Fields.Of(type, covered)], 0, isPrivate: false);
        LocalMember whole = OfValue("", type, 0, isPrivate: false);
        return whole.Kind == MemberKind.Struct ? whole.Parts : [whole];
    }

    public LocalMember Of(string name, Type type, int offset, bool isPrivate)
    {
        var reference = new LocalMember(name, MemberKind.Reference, 0, TypeCode.Empty, [], type, offset) { IsPrivate = isPrivate };
        if (type.IsPointer || type.IsFunctionPointer) return reference with { Foreign = "a pointer" };
        if (!type.IsValueType) return reference;
        Type value = Nullable.GetUnderlyingType(type) ?? type;
        if (!rules.NeedMarks && Eligibility.KindOf(value) is { } kind) return reference with { Foreign = kind };
        return rules.TravelsBoxed(value) ? reference : OfValue(name, type, offset, isPrivate);
    }

    private static LocalMember Filler(MemberKind kind, int offset, int size) =>
        new("", kind, size, TypeCode.Empty, [], typeof(void), offset);

    // Reflection shows these as fewer bytes than they have, or as fields that overlap.
    private static bool IsOpaque(Type type) =>
        type.IsExplicitLayout || type.IsDefined(typeof(UnsafeValueTypeAttribute)) || type.IsDefined(typeof(InlineArrayAttribute));

    /// <summary>With its padding, an array of a plain struct is one run of bytes.</summary>
    private static Member[] Padded(Member[] parts, int start, int size)
    {
        List<Member> padded = [];
        int end = start;
        foreach (LocalMember part in parts.Cast<LocalMember>().OrderBy(part => part.Offset))
        {
            if (part.Offset > end) padded.Add(Filler(MemberKind.Bytes, end, part.Offset - end));
            padded.Add(part);
            end = part.Offset + RawObject.SizeOf(part.Type);
        }

        if (end < start + size) padded.Add(Filler(MemberKind.Bytes, end, start + size - end));
        return [.. padded];
    }

    private static bool IsWhole(Member member) =>
        member.Kind is not (MemberKind.Reference or MemberKind.Blank) && Array.TrueForAll(member.Parts, IsWhole);

    private LocalMember OfValue(string name, Type type, int offset, bool isPrivate)
    {
        int size = RawObject.SizeOf(type);
        var member = new LocalMember(name, MemberKind.Struct, 0, TypeCode.Empty, [], type, offset);
        if (type.IsPrimitive || type.IsEnum)
        {
            TypeCode code = Type.GetTypeCode(type);
            bool isNative = code == TypeCode.Object;
            if (isNative) return member with { Kind = MemberKind.Bytes, Size = size };
            return member with { Kind = MemberKind.Number, Size = size, Code = code };
        }

        if (Nullable.GetUnderlyingType(type) is not null)
        {
            return member with { Kind = MemberKind.Optional, Parts = OfNullable(type, offset, isPrivate) };
        }

        FieldInfo[] fields = [.. Fields.Of(type)];
        Member[] parts = OfFields(type, fields, offset, isPrivate);
        bool isWhole = Array.TrueForAll(parts, IsWhole);
        if (isWhole && IsOpaque(type)) return member with { Kind = MemberKind.Bytes, Size = size };
        if (isWhole) return member with { Parts = Padded(parts, offset, size) };
        if (type.GetCustomAttribute<InlineArrayAttribute>() is not { Length: int length }) return member with { Parts = parts };
        Type element = fields[0].FieldType;
        LocalMember ElementAt(int i) => Of($"[{i}]", element, offset + (i * (size / length)), isPrivate);
        return member with { Parts = [.. Enumerable.Range(0, length).Select(ElementAt)] };
    }

    // A nullable has no box of its own to measure in.
    private Member[] OfNullable(Type type, int offset, bool isPrivate)
    {
        Type holder = typeof(StrongBox<>).MakeGenericType(type);
        (object specimen, FieldInfo held) = (Fields.Specimen(holder), holder.GetField(nameof(StrongBox<>.Value))!);
        int start = offset - RawObject.OffsetOf(specimen, held);
        return
        [
            .. from field in Fields.Of(type)
               let place = start + RawObject.OffsetOf(specimen, held, field)
               orderby place
               select Of("", field.FieldType, place, isPrivate),
        ];
    }

    private Member[] OfFields(Type type, FieldInfo[] fields, int start, bool isPrivate)
    {
        object? specimen = fields.Length > 0 ? Fields.Specimen(type) : null;
        List<Member> members = [];
        int omittedBytes = 0;
        foreach (FieldInfo field in fields)
        {
            if (Fields.IsOmitted(field, rules))
            {
                HasOmissions |= !Eligibility.IsFramework(field.DeclaringType!);
                omittedBytes += RawObject.SizeOf(field.FieldType);
                continue;
            }

            bool mayStay = !rules.NeedMarks && (isPrivate || Fields.IsPrivate(field));
            LocalMember member = Of(Fields.NameOf(field), field.FieldType, start + RawObject.OffsetOf(specimen!, field), mayStay);
            bool isHandle = !rules.NeedMarks && Eligibility.IsHandle(field);
            if (isHandle || (mayStay && Eligibility.IsNativeInteger(field) && !Eligibility.IsFramework(field.DeclaringType!)))
            {
                member = member with { Kind = MemberKind.Reference, Size = 0, IsPrivate = mayStay, Foreign = isHandle ? "a handle" : null };
            }

            members.Add(member);
        }

        if (omittedBytes > 0) members.Add(Filler(MemberKind.Blank, 0, 1 + (omittedBytes / OmittedBytesPerBlank)));
        return [.. members];
    }
}
