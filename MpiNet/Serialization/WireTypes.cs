using System.Collections.Concurrent;
using System.Runtime.Serialization;
using System.Xml;

#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.

namespace MPI;

/// <summary>Names types on the wire, and decides which may be created from it.</summary>
internal sealed class WireTypes : DataContractResolver
{
    private const string Marker = "t";

    private static readonly ConcurrentDictionary<Type, string> Names = new();
    private static readonly ConcurrentDictionary<string, Type> Types = new();

    private static readonly Type[] Values =
        [typeof(object), typeof(string), typeof(decimal), typeof(DateTime), typeof(DateTimeOffset), typeof(TimeSpan), typeof(Guid), typeof(Uri), typeof(Version), typeof(DBNull), typeof(Nullable<>), typeof(System.Text.StringBuilder)];

    public static string NameOf(Type type) => Names.GetOrAdd(type, static type => Write(Checked(type)));

    public static Type Named(string name) => Types.GetOrAdd(name, static name => Checked(Type.GetType(name, throwOnError: false) ?? throw new SerializationException($"this rank has no type {name}")));

    public static bool IsOfTheProgram(Type type) => type.Assembly.GetName().Name!.Split('.')[0] is not ("System" or "Microsoft");

    public static Type Checked(Type type) => IsAllowed(type) ? type : throw new SerializationException(
        $"{type} may not be sent: only plain values, collections, and the program's own [Serializable] types may. Set Serialization.Serializer for others.");

    public override bool TryResolveType(Type type, Type? declaredType, DataContractResolver knownTypeResolver, out XmlDictionaryString? typeName, out XmlDictionaryString? typeNamespace)
    {
        (typeName, typeNamespace) = (new XmlDictionaryString(XmlDictionary.Empty, Marker, 0), new XmlDictionaryString(XmlDictionary.Empty, NameOf(type), 1));
        return true;
    }

    public override Type? ResolveName(string typeName, string? typeNamespace, Type? declaredType, DataContractResolver knownTypeResolver) =>
        typeName == Marker ? Named(typeNamespace ?? "") : knownTypeResolver.ResolveName(typeName, typeNamespace, declaredType, null!);

    private static bool IsAllowed(Type type) =>
        type.IsArray ? IsAllowed(type.GetElementType()!)
        : type.IsConstructedGenericType ? IsAllowed(type.GetGenericTypeDefinition()) && type.GenericTypeArguments.All(IsAllowed)
        : type.IsPrimitive || type.IsEnum || type.IsInterface || type.IsAbstract || Values.Contains(type)
            || (type.IsSerializable && !type.IsAssignableTo(typeof(Delegate)) && (IsOfTheProgram(type) || IsFrameworkData(type)));

    private static bool IsFrameworkData(Type type) =>
        type.Namespace is "System.Collections" or "System.Collections.Generic" or "System.Collections.ObjectModel" or "System.Numerics"
        || type.IsAssignableTo(typeof(System.Runtime.CompilerServices.ITuple)) || type.IsAssignableTo(typeof(StringComparer));

    // Without versions, which cost bytes and would keep two builds of a program apart.
    private static string Write(Type type) => $"{Bare(type)},{type.Assembly.GetName().Name}";

    private static string Bare(Type type) =>
        type.IsArray ? $"{Bare(type.GetElementType()!)}[{new string(',', type.GetArrayRank() - 1)}]"
        : type.IsConstructedGenericType ? $"{type.GetGenericTypeDefinition().FullName}[{string.Join(',', type.GenericTypeArguments.Select(argument => $"[{Write(argument)}]"))}]"
        : type.FullName!;
}
