using System.Collections;
using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Recipes;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>One way to read types, and the shapes that it has found. Thread-safe.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Rules(bool needMarks)
{
    private readonly ConcurrentDictionary<Type, Shape> _shapes = new(), _entryShapes = new();

    /// <summary>Whether <c>[Serializable]</c> and its interfaces decide, as they do for <c>BinaryFormatter</c>.</summary>
    public bool NeedMarks => needMarks;

    public Shape ShapeOf(Type type) => _shapes.GetOrAdd(type, static (type, rules) => rules.Find(type), this);

    /// <summary>The type as it is made from named entries, whether or not it writes any itself.</summary>
    public Shape EntryShapeOf(Type type) =>
        _entryShapes.GetOrAdd(type, static (type, rules) => new Shape(rules, type, new EntryRecipe(type)), this);

    /// <summary>Whether a struct needs more than a copy of its fields, or could be asked for as another collection.</summary>
    public bool TravelsBoxed(Type type) => !type.IsPrimitive && !type.IsEnum
        && (type.IsAssignableTo(typeof(IEnumerable))
            || Cookbook.For(type) is not null
            || Callbacks.Of(type, hasEntries: false) is not null
            || (needMarks && (Eligibility.Unmarked(type) is not null || WritesEntries(type))));

    private static bool WritesEntries(Type type) =>
        !Eligibility.IsFramework(type) && type.IsAssignableTo(typeof(ISerializable));

    // A copy of its fields would lack something that the class knows how to send.
    private static bool WritesWhatItOmits(Type type) => type.IsClass && WritesEntries(type) && EntryRecipe.ConstructorOf(type) is not null
        && Fields.Of(type).Any(field => field.IsDefined(typeof(NonSerializedAttribute), inherit: false));

    private Shape Find(Type type)
    {
        Recipe? recipe = Cookbook.For(type);
        if (needMarks && WritesEntries(type) && (recipe is null || EntryRecipe.ConstructorOf(type) is not null))
        {
            return EntryShapeOf(type);
        }

        if (recipe is null && WritesWhatItOmits(type)) return EntryShapeOf(type);
        return recipe is { IsLate: true } && recipe.Covered != type ? ShapeOf(recipe.Covered) : new Shape(this, type, recipe);
    }
}
