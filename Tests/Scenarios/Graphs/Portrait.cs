using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;

namespace Weft.Tests.Scenarios.Graphs;

/// <summary>Describes a graph through its public members: its types, its values, its order and what it shares.</summary>
internal sealed class Portrait
{
    private readonly Dictionary<object, int> _seen = new(ReferenceEqualityComparer.Instance);

    /// <summary>Each rank sends random graphs to the next, which compares them with those that it makes from the same seeds.</summary>
    public static void Exchange(Communicator world, int rounds)
    {
        (int next, int before) = ((world.Rank + 1) % world.Size, (world.Rank + world.Size - 1) % world.Size);
        for (int first = 0; first < rounds * world.Size; first += world.Size)
        {
            Task sent = world.SendObjectAsync(Weaver.Weave(first + world.Rank), next).AsTask();
            string got = new Portrait().Of(world.ReceiveObject<object>(before)), wanted = new Portrait().Of(Weaver.Weave(first + before));
            if (got != wanted) throw new InvalidDataException($"seed {first + before}:\n{got}\nis not\n{wanted}");
            sent.Wait();
        }

        Console.WriteLine($"{rounds} arrived");
    }

    // These have no order of their own.
    private static IEnumerable<Knot> InOrder(IEnumerable<Knot> keys, object collection) =>
        collection is FrozenSet<Knot> or ImmutableHashSet<Knot>
            or FrozenDictionary<Knot, object?> or ImmutableDictionary<Knot, object?> or ConcurrentDictionary<Knot, object?>
                ? keys.Order()
                : keys;

    private string Of(object? value)
    {
        if (value is null) return "null";
        if (value is not (string or ValueType) && !_seen.TryAdd(value, _seen.Count)) return $"#{_seen[value]}";
        return $"{value.GetType().Name}({Contents(value)})";
    }

    private string Contents(object value) => value switch
    {
        string text => text,
        int[] numbers => $"{numbers.Length} {numbers.Sum(number => (long)number)}",
        Knot knot => $"{knot.Name} {(knot as HeavyKnot)?.Weight} {Of(knot.Load)}",
        Strand strand => $"{strand.Kind} {Of(strand.End)} {strand.Length}",
        IReadOnlySet<Knot> set => string.Join(' ', InOrder(set, set).Select(key => $"{Of(key)}:{set.Contains(new Knot(key.Name))}")),
        IReadOnlyDictionary<Knot, object?> map => string.Join(' ', InOrder(map.Keys, map).Select(key => $"{Of(key)}:{Of(map[key])}")),
        IEnumerable items => string.Join(' ', items.Cast<object?>().Select(Of)),
        _ => $"{value}",
    };
}
