using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Recipes;

/// <summary>
/// Finds a type's recipe. Each is a method with the name of its type, so that none loads an assembly before it is
/// needed.
/// </summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class Cookbook
{
    private static readonly ConcurrentDictionary<Type, Recipe?> Known = new();

    /// <summary>The recipe of the type or of its nearest base class that has one.</summary>
    public static Recipe? For(Type type) => Fields.Lineage(type)
        .Where(Eligibility.IsFramework)
        .Select(level => Known.GetOrAdd(level, Find))
        .FirstOrDefault(recipe => recipe is not null);

    /// <summary>The default is left out, so that the collection can also be asked for with other keys.</summary>
    public static object? UnlessDefault<T>(IEqualityComparer<T> comparer) =>
        comparer == EqualityComparer<T>.Default ? null : comparer;

    public static object? UnlessDefault<T>(IComparer<T> comparer) => comparer == Comparer<T>.Default ? null : comparer;

    public static object? FieldOf(object owner, Type declaring, string name) =>
        declaring.GetField(name, Fields.Declared)!.GetValue(owner);

    private static Recipe? Find(Type type)
    {
        if (type.IsArray || type.ContainsGenericParameters) return null;
        Type[] arguments = type.GenericTypeArguments;
        Type? chapter = arguments.Length switch
        {
            0 => typeof(PlainRecipes),
            1 => TypeFinder.Close(typeof(CollectionRecipes<>), arguments),
            2 => TypeFinder.Close(typeof(MapRecipes<,>), arguments),
            _ => null,
        };
        string name = $"Of{TypeName.SimpleOf(type.DeclaringType?.Name ?? "")}{TypeName.SimpleOf(type.Name)}";
        var recipe = (Recipe?)chapter?.GetMethod(name, BindingFlags.Public | BindingFlags.Static)?.Invoke(null, null);
        return recipe?.Covered == type ? recipe : null;
    }
}
