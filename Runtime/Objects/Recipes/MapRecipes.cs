using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;

namespace Weft.Runtime.Objects.Recipes;

/// <summary>The collections of keys and values. Hash codes differ between processes, so none of their tables can be copied.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class MapRecipes<TKey, TValue>
    where TKey : notnull
{
    public static Recipe OfDictionary() => Hashed<Dictionary<TKey, TValue>>(
        map => map.Comparer,
        (items, comparer) => Filled(new Dictionary<TKey, TValue>(items.Length, comparer), items));

    public static Recipe OfOrderedDictionary() =>
        Hashed<OrderedDictionary<TKey, TValue>>(map => map.Comparer, (items, comparer) => new(items, comparer));

    public static Recipe OfFrozenDictionary() =>
        Hashed<FrozenDictionary<TKey, TValue>>(map => map.Comparer, (items, comparer) => items.ToFrozenDictionary(comparer));

    public static Recipe OfConcurrentDictionary() => new KeyedRecipe<ConcurrentDictionary<TKey, TValue>, KeyValuePair<TKey, TValue>>(
        map => [Cookbook.UnlessDefault(map.Comparer)],
        (items, extras) => new(items, (IEqualityComparer<TKey>?)extras[0]),
        (map, item) => map.ContainsKey(item.Key),
        items: map => map.ToArray());

    public static Recipe OfSortedDictionary() => Sorted<SortedDictionary<TKey, TValue>>(
        map => map.Comparer,
        (items, comparer) => Filled(new SortedDictionary<TKey, TValue>(comparer), items));

    public static Recipe OfSortedList() => Sorted<SortedList<TKey, TValue>>(
        map => map.Comparer,
        (items, comparer) => Filled(new SortedList<TKey, TValue>(items.Length, comparer), items));

    public static Recipe OfImmutableDictionary() => new KeyedRecipe<ImmutableDictionary<TKey, TValue>, KeyValuePair<TKey, TValue>>(
        map => [Cookbook.UnlessDefault(map.KeyComparer), Cookbook.UnlessDefault(map.ValueComparer)],
        ImmutableOf,
        (map, item) => map.ContainsKey(item.Key),
        extras: 2);

    public static Recipe OfImmutableDictionaryBuilder() => new KeyedRecipe<ImmutableDictionary<TKey, TValue>.Builder, KeyValuePair<TKey, TValue>>(
        map => [Cookbook.UnlessDefault(map.KeyComparer), Cookbook.UnlessDefault(map.ValueComparer)],
        (items, extras) => ImmutableOf(items, extras).ToBuilder(),
        (map, item) => map.ContainsKey(item.Key),
        extras: 2);

    public static Recipe OfLookup() => new KeyedRecipe<Lookup<TKey, TValue>, KeyValuePair<TKey, TValue>>(
        lookup => [Cookbook.UnlessDefault((IEqualityComparer<TKey>)Cookbook.FieldOf(lookup, typeof(Lookup<TKey, TValue>), "_comparer")!)],
        (items, extras) => (Lookup<TKey, TValue>)items.ToLookup(item => item.Key, item => item.Value, (IEqualityComparer<TKey>?)extras[0]),
        (lookup, item) => lookup.Contains(item.Key),
        items: lookup => [.. lookup.SelectMany(group => group, (group, value) => KeyValuePair.Create(group.Key, value))])
    {
        IsLate = true,
    };

    public static Recipe OfGrouping() => new GroupRecipe();

    private static ImmutableDictionary<TKey, TValue> ImmutableOf(KeyValuePair<TKey, TValue>[] items, object?[] extras) =>
        ImmutableDictionary.CreateRange((IEqualityComparer<TKey>?)extras[0], (IEqualityComparer<TValue>?)extras[1], items);

    private static T Filled<T>(T map, KeyValuePair<TKey, TValue>[] items)
        where T : IDictionary<TKey, TValue>
    {
        foreach ((TKey key, TValue value) in items) map.Add(key, value);
        return map;
    }

    private static KeyedRecipe<T, KeyValuePair<TKey, TValue>> Hashed<T>(
        Func<T, IEqualityComparer<TKey>> comparer,
        Func<KeyValuePair<TKey, TValue>[], IEqualityComparer<TKey>?, T> build)
        where T : IDictionary<TKey, TValue> => new(
        map => [Cookbook.UnlessDefault(comparer(map))],
        (items, extras) => build(items, (IEqualityComparer<TKey>?)extras[0]),
        (map, item) => map.ContainsKey(item.Key));

    private static KeyedRecipe<T, KeyValuePair<TKey, TValue>> Sorted<T>(
        Func<T, IComparer<TKey>> comparer,
        Func<KeyValuePair<TKey, TValue>[], IComparer<TKey>?, T> build)
        where T : IDictionary<TKey, TValue> => new(
        map => [Cookbook.UnlessDefault(comparer(map))],
        (items, extras) => build(items, (IComparer<TKey>?)extras[0]),
        (map, item) => map.ContainsKey(item.Key));

    /// <summary>One group of a <c>GroupBy</c>, which would otherwise bring all the others along.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class GroupRecipe() : Recipe(Group(default!, [default!]).GetType(), typeof(TValue), 1)
    {
        public override Parts Split(object value)
        {
            var group = (IGrouping<TKey, TValue>)value;
            TValue[] items = [.. group];
            return new Parts(items, items.Length, [group.Key]);
        }

        public override object Build(in Parts parts) => Group((TKey)parts.Extras[0]!, (TValue[])parts.Items!);

        private static IGrouping<TKey, TValue> Group(TKey key, TValue[] items) =>
            items.GroupBy(_ => key, new AllAlike()).First();
    }

    private sealed class AllAlike : IEqualityComparer<TKey>
    {
        public bool Equals(TKey? x, TKey? y) => true;

        public int GetHashCode(TKey obj) => 0;
    }
}
