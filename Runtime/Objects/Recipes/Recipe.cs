using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Recipes;

/// <summary>What travels in place of an object's fields.</summary>
/// <param name="Items">Null for a recipe with no element. The sender's may be longer than the items.</param>
/// <param name="Count">How many items there are.</param>
/// <param name="Extras">What else it needs, such as a comparer.</param>
internal readonly record struct Parts(Array? Items, int Count, object?[] Extras)
{
    /// <summary>The type that the receiver makes, where the object asks for another.</summary>
    public Type? Substitute { get; init; }
}

/// <param name="Array">Of any element.</param>
/// <param name="Start">The index of the first element.</param>
/// <param name="Count">How many there are.</param>
/// <param name="ByReference">What travels when the whole array does.</param>
internal readonly record struct Slice(Array Array, int Start, int Count, Parts ByReference);

/// <summary>For a framework type whose fields would be wrong in another process, or wasteful.</summary>
/// <remarks>The receiver makes an empty object first, so that others can refer to it, and fills it once the graph is there.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal abstract class Recipe(Type covered, Type? element, int extras)
{
    private FieldInfo[]? _fields;

    /// <summary>The class whose fields it replaces. Those of a derived class travel as usual.</summary>
    public Type Covered => covered;

    public Type? Element => element;

    public int Extras => extras;

    /// <summary>Whether no empty object can be made, so that references to it must wait for <see cref="Build"/>.</summary>
    public bool IsLate { get; init; } = covered.IsValueType || covered.IsAbstract;

    /// <summary>Whether it only keeps the array of items, and so can be filled before they are there.</summary>
    public bool IsEarly { get; init; }

    /// <summary>Whether it hashes or compares its items, which goes wrong while they are not whole.</summary>
    public virtual bool HasKeys => false;

    /// <summary>Whether it makes something as large as the strings among its extras, which many objects could share.</summary>
    public virtual bool ParsesText => false;

    public abstract Parts Split(object value);

    /// <summary>The part of an array that the object is a window on, if it is one.</summary>
    public virtual Slice? SliceOf(object value) => null;

    public abstract object Build(in Parts parts);

    public virtual void Fill(object target, in Parts parts)
    {
        object built = Build(parts);
        foreach (FieldInfo field in _fields ??= [.. Fields.Of(covered)]) field.SetValue(target, field.GetValue(built));
    }

    public virtual int CountOf(object built) => 0;

    /// <summary>Whether each of its keys can be looked up.</summary>
    public virtual bool FindsItsKeys(object built) => true;
}

/// <summary>For an object that is a few values.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class ValueRecipe<T>(int extras, Func<T, object?[]> split, Func<object?[], T> build) : Recipe(typeof(T), null, extras)
    where T : notnull
{
    public override bool ParsesText => true;

    // Each object has text of its own, so that the message pays for all that is made from it.
    public override Parts Split(object value) =>
        new(null, 0, Array.ConvertAll(split((T)value), extra => extra is string text ? new string(text) : extra));

    public override object Build(in Parts parts) => build(parts.Extras);
}

/// <summary>For a collection that is its items and nothing else.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class SequenceRecipe<T, TItem>(Func<T, TItem[]> split, Func<TItem[], T> build) : Recipe(typeof(T), typeof(TItem), 0)
    where T : notnull
{
    public override Parts Split(object value)
    {
        TItem[] items = split((T)value);
        return new Parts(items, items.Length, []);
    }

    public override object Build(in Parts parts) => build((TItem[])parts.Items!);
}

/// <summary>For a collection that places its items by their keys.</summary>
/// <param name="comparers">Each null where it is the default.</param>
/// <param name="build">From the items and the comparers.</param>
/// <param name="finds">Whether a lookup finds the item.</param>
/// <param name="extras">How many comparers it has.</param>
/// <param name="items">Null if the collection enumerates them.</param>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class KeyedRecipe<T, TItem>(
    Func<T, object?[]> comparers,
    Func<TItem[], object?[], T> build,
    Func<T, TItem, bool> finds,
    int extras = 1,
    Func<T, TItem[]>? items = null) : Recipe(typeof(T), typeof(TItem), extras)
    where T : notnull
{
    public override bool HasKeys => true;

    public override Parts Split(object value)
    {
        TItem[] all = ItemsOf(value);
        return new Parts(all, all.Length, comparers((T)value));
    }

    public override object Build(in Parts parts) => build((TItem[])parts.Items!, parts.Extras);

    public override int CountOf(object built) => items is null ? ((IEnumerable<TItem>)built).Count() : items((T)built).Length;

    public override bool FindsItsKeys(object built) => Array.TrueForAll(ItemsOf(built), item => finds((T)built, item));

    private TItem[] ItemsOf(object value) => items is null ? [.. (IEnumerable<TItem>)value] : items((T)value);
}
