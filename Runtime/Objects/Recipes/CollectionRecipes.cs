using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Objects.Recipes;

/// <summary>
/// The collections of one element type. The immutable lists and trees need no recipe, and so keep sharing their nodes.
/// </summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class CollectionRecipes<T>
{
    public static Recipe OfList() => new ListRecipe { IsEarly = true };

    public static Recipe OfQueue() => new SequenceRecipe<Queue<T>, T>(queue => queue.ToArray(), items => new(items));

    public static Recipe OfStack() =>
        new SequenceRecipe<Stack<T>, T>(stack => stack.ToArray(), items => new(Enumerable.Reverse(items)));

    public static Recipe OfConcurrentQueue() =>
        new SequenceRecipe<ConcurrentQueue<T>, T>(queue => queue.ToArray(), items => new(items));

    public static Recipe OfConcurrentStack() =>
        new SequenceRecipe<ConcurrentStack<T>, T>(stack => stack.ToArray(), items => new(Enumerable.Reverse(items)));

    public static Recipe OfConcurrentBag() =>
        new SequenceRecipe<ConcurrentBag<T>, T>(bag => bag.ToArray(), items => new(Enumerable.Reverse(items)));

    public static Recipe OfMemory() => new MemoryRecipe(typeof(Memory<T>));

    public static Recipe OfReadOnlyMemory() => new MemoryRecipe(typeof(ReadOnlyMemory<T>));

    public static Recipe OfBlockingCollection() => new ValueRecipe<BlockingCollection<T>>(
        3,
        blocking => [Cookbook.FieldOf(blocking, typeof(BlockingCollection<T>), "_collection"), blocking.BoundedCapacity, blocking.IsAddingCompleted],
        extras =>
        {
            (var inner, int bound) = ((IProducerConsumerCollection<T>)extras[0]!, (int)extras[1]!);
            BlockingCollection<T> blocking = bound < 0 ? new(inner) : new(inner, bound);
            if ((bool)extras[2]!) blocking.CompleteAdding();
            return blocking;
        });

    public static Recipe OfHashSet() => new KeyedRecipe<HashSet<T>, T>(
        set => [Cookbook.UnlessDefault(set.Comparer)],
        (items, extras) => new(items, (IEqualityComparer<T>?)extras[0]),
        (set, item) => set.Contains(item));

    public static Recipe OfSortedSet() => new KeyedRecipe<SortedSet<T>, T>(
        set => [Cookbook.UnlessDefault(set.Comparer)],
        (items, extras) => new(items, (IComparer<T>?)extras[0]),
        (set, item) => set.Contains(item));

    public static Recipe OfImmutableHashSet() => new KeyedRecipe<ImmutableHashSet<T>, T>(
        set => [Cookbook.UnlessDefault(set.KeyComparer)],
        (items, extras) => ImmutableHashSet.CreateRange((IEqualityComparer<T>?)extras[0], items),
        (set, item) => set.Contains(item));

    public static Recipe OfImmutableHashSetBuilder() => new KeyedRecipe<ImmutableHashSet<T>.Builder, T>(
        set => [Cookbook.UnlessDefault(set.KeyComparer)],
        (items, extras) => ImmutableHashSet.CreateRange((IEqualityComparer<T>?)extras[0], items).ToBuilder(),
        (set, item) => set.Contains(item));

    public static Recipe OfFrozenSet() => new KeyedRecipe<FrozenSet<T>, T>(
        set => [Cookbook.UnlessDefault(set.Comparer)],
        (items, extras) => items.ToFrozenSet((IEqualityComparer<T>?)extras[0]),
        (set, item) => set.Contains(item));

    /// <summary>Either the items, or one extra that refers to their array.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class MemoryRecipe(Type covered) : Recipe(covered, typeof(T), 1)
    {
        public override Parts Split(object value) => new(MemoryIn(value).ToArray(), MemoryIn(value).Length, [null]);

        public override Slice? SliceOf(object value) => MemoryMarshal.TryGetArray(MemoryIn(value), out ArraySegment<T> segment) && segment.Count > 0
            ? new Slice(segment.Array!, segment.Offset, segment.Count, new Parts(Array.Empty<T>(), 0, [segment]))
            : null;

        public override object Build(in Parts parts)
        {
            ArraySegment<T> segment = parts.Extras[0] is { } shared ? (ArraySegment<T>)shared : (T[])parts.Items!;
            var memory = new Memory<T>(segment.Array, segment.Offset, segment.Count);
            return Covered == typeof(Memory<T>) ? memory : (object)(ReadOnlyMemory<T>)memory;
        }

        private static ReadOnlyMemory<T> MemoryIn(object value) =>
            value is Memory<T> memory ? memory : (ReadOnlyMemory<T>)value;
    }

    /// <summary>Goes to the list's own array, so that neither side copies the items.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class ListRecipe() : Recipe(typeof(List<T>), typeof(T), 0)
    {
        public override Parts Split(object value)
        {
            var list = (List<T>)value;
            T[] items = ListFields<T>.Items(list);
            // Another thread may be adding to it by mistake, which must not take the writer past the array.
            return new Parts(items, Math.Min(list.Count, items.Length), []);
        }

        public override object Build(in Parts parts) => new List<T>((T[])parts.Items!);

        public override void Fill(object target, in Parts parts)
        {
            var list = (List<T>)target;
            ListFields<T>.Items(list) = (T[])parts.Items!;
            ListFields<T>.Size(list) = parts.Count;
        }
    }
}

internal static class ListFields<T>
{
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_items")]
    public static extern ref T[] Items(List<T> list);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_size")]
    public static extern ref int Size(List<T> list);
}
