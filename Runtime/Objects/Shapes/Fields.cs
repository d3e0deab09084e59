using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>What reflection says of fields, in the programmer's terms.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class Fields
{
    public const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The type and then its base classes, up to but without <paramref name="end"/>.</summary>
    public static IEnumerable<Type> Lineage(Type type, Type? end = null)
    {
        for (Type? level = type; level is not null && level != end; level = level.BaseType) yield return level;
    }

    /// <summary>Those of base classes come first.</summary>
    public static IEnumerable<FieldInfo> Of(Type type, Type? covered = null) =>
        Lineage(type, covered).Reverse().SelectMany(level => level.GetFields(Declared).OrderBy(field => field.MetadataToken));

    /// <summary>An instance on which no constructor has run, and no finalizer will.</summary>
    [SuppressMessage("Usage", "CA1816", Justification = "A finalizer must not see an object that was never made.")]
    public static object Specimen(Type type)
    {
        object specimen = RuntimeHelpers.GetUninitializedObject(type);
        GC.SuppressFinalize(specimen);
        return specimen;
    }

    public static bool HasFinalizer(Type type) =>
        Lineage(type, typeof(object)).Any(level => level.GetMethod("Finalize", Declared, Type.EmptyTypes) is not null);

    /// <summary>That of the public property behind which the field stands, if there is one.</summary>
    public static string NameOf(FieldInfo field) =>
        FaceOf(field) is PropertyInfo { GetMethod.IsPublic: true } property ? property.Name : DeclaredNameOf(field);

    /// <summary>The same for <c>Count</c>, <c>count</c>, <c>_count</c> and <c>m_count</c>.</summary>
    public static string Plain(string name) =>
        (name.StartsWith("m_", StringComparison.Ordinal) ? name[2..] : name.TrimStart('_')).ToUpperInvariant();

    public static bool IsOmitted(FieldInfo field, Rules rules)
    {
        if (field.IsDefined(typeof(NonSerializedAttribute))) return rules.NeedMarks || !IsFrameworkEvent(field);
        // A hand-written field may also stand behind a property that is not ignored.
        return !rules.NeedMarks && IsProgramField(field) && IsIgnored(DeclaredNameOf(field) == field.Name ? field : FaceOf(field));
    }

    /// <summary>Whether only its own class can give it a value, which makes it that class's own business.</summary>
    public static bool IsPrivate(FieldInfo field)
    {
        Type owner = field.DeclaringType!;
        if (!IsProgramField(field)) return owner.IsAssignableTo(typeof(Exception)) || IsFrameworkEvent(field);
        if (Eligibility.IsTolerated(field.FieldType)) return true;
        MemberInfo face = FaceOf(field);
        if (HasAttribute(owner, "DataContractAttribute")) return !HasAttribute(face, "DataMemberAttribute");
        (bool isPublic, bool isSettable) = face is PropertyInfo property
            ? (property.GetMethod?.IsPublic == true, property.SetMethod?.IsPublic == true)
            : (field.IsPublic, !field.IsInitOnly);
        return !isPublic || !(isSettable || IsConstructorParameter(owner, face.Name));
    }

    private static bool IsProgramField(FieldInfo field) => !Eligibility.IsFramework(field.DeclaringType!);

    private static bool IsFrameworkEvent(FieldInfo field) =>
        !IsProgramField(field) && field.DeclaringType!.GetEvent(field.Name, Declared) is not null;

    /// <summary>The compiler calls the field of a property or of a captured parameter <c>&lt;Name&gt;…</c>.</summary>
    private static string DeclaredNameOf(FieldInfo field) => field.Name is ['<', not '>', ..] name && name.IndexOf('>') is > 0 and int end
        ? name[1..end]
        : field.Name;

    /// <summary>The property that a field belongs to, or else the field.</summary>
    private static MemberInfo FaceOf(FieldInfo field)
    {
        string name = DeclaredNameOf(field);
        if (name == field.Name && (field.IsPublic || !IsProgramField(field))) return field;
        PropertyInfo[] properties = field.DeclaringType!.GetProperties(Declared);
        PropertyInfo[] open = Array.FindAll(properties, property => property.GetMethod?.IsPublic == true);
        return Array.Find(properties, property => property.Name == name)
            ?? Array.Find(open, property => Plain(property.Name) == Plain(name) && property.PropertyType == field.FieldType)
            ?? (MemberInfo?)Array.Find(open, property => Returns(property.GetMethod!, field))
            ?? field;
    }

    /// <summary>Whether the getter only returns the field, with or without a debug build's detour through a local.</summary>
    private static bool Returns(MethodInfo getter, FieldInfo field)
    {
        const byte Nop = 0x00, LoadThis = 0x02, LoadField = 0x7B, Return = 0x2A, StoreLocal = 0x0A;
        ReadOnlySpan<byte> code = (getter.GetMethodBody()?.GetILAsByteArray()).AsSpan().TrimStart(Nop);
        if (code is not ([LoadThis, LoadField, _, _, _, _, Return] or [LoadThis, LoadField, _, _, _, _, StoreLocal, _, _, _, Return]))
        {
            return false;
        }

        FieldInfo? loaded = getter.Module.ResolveField(BitConverter.ToInt32(code[2..]), field.DeclaringType!.GenericTypeArguments, null);
        return loaded?.HasSameMetadataDefinitionAs(field) == true;
    }

    // The marks that the MessagePack serializer honours, so that a type can go through either.
    private static bool IsIgnored(MemberInfo member) => HasAttribute(member, "IgnoreDataMemberAttribute") || member.CustomAttributes.Any(
        attribute => attribute.AttributeType.Name == "PropertyShapeAttribute"
            && attribute.NamedArguments.Any(argument => argument is { MemberName: "Ignore", TypedValue.Value: true }));

    private static bool HasAttribute(MemberInfo member, string name) =>
        member.CustomAttributes.Any(attribute => attribute.AttributeType.Name == name);

    private static bool IsConstructorParameter(Type owner, string name) => owner.GetConstructors()
        .SelectMany(constructor => constructor.GetParameters())
        .Any(parameter => name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase));
}
