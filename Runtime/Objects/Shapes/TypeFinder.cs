using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.Loader;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Finds the type that a message names, among those that are already part of the receiving program.</summary>
/// <remarks>No name from a message reaches the loader. An assembly is loaded only by a reference that the program has.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class TypeFinder
{
    // The framework's collections and numbers, which any program may find behind an object.
    private static readonly string[] DataAssemblies =
    [
        "System.Collections",
        "System.Collections.Concurrent",
        "System.Collections.Immutable",
        "System.Collections.NonGeneric",
        "System.Collections.Specialized",
        "System.Drawing.Primitives",
        "System.Linq",
        "System.Net.Primitives",
        "System.ObjectModel",
        "System.Private.Uri",
        "System.Runtime.Numerics",
    ];

    /// <summary>Null when there is none.</summary>
    /// <param name="name">From the message.</param>
    /// <param name="wanted">The type of the place that the value goes to.</param>
    /// <param name="takesNamesakes">Whether another program's type may be taken as this program's of the same name.</param>
    public static Type? Find(TypeName name, Type wanted, bool takesNamesakes)
    {
        Type?[] arguments = Array.ConvertAll(name.Arguments, argument => Find(argument, wanted, takesNamesakes));
        if (Array.Exists(arguments, argument => argument is null)) return null;
        if (name.IsArray) return name.Rank == 0 ? arguments[0]!.MakeArrayType() : arguments[0]!.MakeArrayType(name.Rank);
        Type? definition = DefinitionOf(name, wanted) ?? (takesNamesakes ? NamesakeOf(name, wanted) : null);
        return arguments.Length == 0 || definition is null ? definition : Close(definition, arguments!);
    }

    /// <summary>The type itself, without its arguments.</summary>
    public static Type? DefinitionOf(TypeName name, Type wanted)
    {
        // The usual parser would also follow the names of assemblies inside brackets.
        if (name.IsArray || name.Name.AsSpan().ContainsAny("[]&*\\")) return null;
        Type[] mentioned = [.. MentionedIn(wanted)];
        if (Array.Find(mentioned, type => type.FullName == name.Name && TypeName.AssemblyOf(type) == name.Assembly) is { } known)
        {
            return known;
        }

        Assembly? assembly = AssemblyNamed(name.Assembly, mentioned);
        // A type that the assembly only forwards would load the one that has it.
        return assembly is null ? null : Array.Find(TypesIn(assembly, name.Name), type => type.FullName == name.Name);
    }

    /// <summary>Of the same simple name, beside the types that the receiver asked for or in its main program.</summary>
    public static Type? NamesakeOf(TypeName name, Type wanted)
    {
        bool IsNamesake(Type type) =>
            TypeName.SimpleOf(type.Name) == name.Simple && type.GetGenericArguments().Length == name.Arguments.Length;

        Type[] mentioned = [.. MentionedIn(wanted)];
        if (Array.Find(mentioned, IsNamesake) is { } known) return known;
        Type[] namesakes =
        [
            .. mentioned.Select(type => type.Assembly).Append(Assembly.GetEntryAssembly()).Distinct()
                .Where(assembly => assembly is not null && !Eligibility.IsFramework(assembly))
                .SelectMany(assembly => AllTypesIn(assembly!)).Where(IsNamesake),
        ];
        if (namesakes is [var only]) return only;
        return Array.FindAll(namesakes, type => mentioned.Any(type.IsAssignableTo)) is [var fitting] ? fitting : null;
    }

    /// <summary>Null when the arguments do not suit it.</summary>
    public static Type? Close(Type definition, Type[] arguments)
    {
        try
        {
            return definition.IsGenericTypeDefinition ? definition.MakeGenericType(arguments) : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static IEnumerable<Type> MentionedIn(Type type)
    {
        if (type.IsArray) return MentionedIn(type.GetElementType()!);
        if (!type.IsConstructedGenericType) return [type];
        return type.GenericTypeArguments.SelectMany(MentionedIn).Prepend(type.GetGenericTypeDefinition());
    }

    private static Assembly? AssemblyNamed(string name, Type[] mentioned)
    {
        if (name == "") return typeof(object).Assembly;
        Assembly[] loaded = [.. mentioned.Select(type => type.Assembly), .. AppDomain.CurrentDomain.GetAssemblies()];
        if (Array.Find(loaded, assembly => assembly.GetName().Name == name) is { } found) return found;
        if (Array.Find(DataAssemblies, name.Equals) is { } data) return Assembly.Load(data);
        foreach (Assembly user in loaded.Where(assembly => !assembly.IsDynamic && !Eligibility.IsFramework(assembly)))
        {
            if (Array.Find(user.GetReferencedAssemblies(), reference => reference.Name == name) is not { } referenced) continue;
            return (AssemblyLoadContext.GetLoadContext(user) ?? AssemblyLoadContext.Default).LoadFromAssemblyName(referenced);
        }

        return null;
    }

    private static Type[] TypesIn(Assembly assembly, string name)
    {
        if (assembly != typeof(object).Assembly) return AllTypesIn(assembly);

        // The core library is large, and forwards nothing.
        return !name.Contains(',') && assembly.GetType(name) is { } type ? [type] : [];
    }

    private static Type[] AllTypesIn(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException error)
        {
            return [.. error.Types.OfType<Type>()];
        }
    }
}
