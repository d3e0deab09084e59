using System.Collections.Concurrent;
using System.Reflection;

namespace MPI;

/// <summary>The types that travel as their own bytes: primitives but <see cref="bool"/>, and structs made only of those.</summary>
internal static class RawTypes
{
    private static readonly ConcurrentDictionary<Type, bool> Known = new();

    public static bool Contains(Type type) => Known.GetOrAdd(type, IsRaw);

    public static bool HasOmissions(Type type) =>
        !type.IsPrimitive && Array.Exists(FieldsOf(type), field => IsOmitted(field) || HasOmissions(field.FieldType));

    /// <summary>The value with zeros in each of its <c>[NonSerialized]</c> fields.</summary>
    public static object WithoutOmitted(object box)
    {
        foreach (FieldInfo field in FieldsOf(box.GetType()))
        {
            if (IsOmitted(field)) field.SetValue(box, null);
            else if (HasOmissions(field.FieldType)) field.SetValue(box, WithoutOmitted(field.GetValue(box)!));
        }

        return box;
    }

    private static bool IsRaw(Type type)
    {
        if (type.IsPrimitive) return type != typeof(bool);
        static bool Suits(FieldInfo field) => IsOmitted(field) ? IsPlain(field.FieldType) : Contains(field.FieldType);
        return type.IsValueType && Array.TrueForAll(FieldsOf(type), Suits);
    }

    private static FieldInfo[] FieldsOf(Type type) =>
        type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);

    private static bool IsOmitted(FieldInfo field) => field.IsDefined(typeof(NonSerializedAttribute));

    private static bool IsPlain(Type type) => type.IsPrimitive
        || (type.IsValueType && Nullable.GetUnderlyingType(type) is null && Array.TrueForAll(FieldsOf(type), field => IsPlain(field.FieldType)));
}
