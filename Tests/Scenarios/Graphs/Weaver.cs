using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Numerics;

namespace Weft.Tests.Scenarios.Graphs;

/// <summary>Makes the same graph from a seed in any process, with shared parts and cycles through every kind of collection.</summary>
internal sealed class Weaver
{
    private readonly Random _random;
    private readonly Knot[] _knots;
    private readonly List<object?> _made = [null];

    private Weaver(int seed)
    {
        _random = new Random(seed);
        _knots = [.. Enumerable.Range(0, _random.Next(1, 12)).Select(NewKnot)];
    }

    public static object? Weave(int seed)
    {
        var weaver = new Weaver(seed);
        foreach (Knot knot in weaver._knots) knot.Carry(weaver.Any(depth: 3));
        return weaver.Any(depth: 3);
    }

    private Knot NewKnot(int number) => _random.Next(2) == 0 ? new Knot($"k{number}") : new HeavyKnot($"h{number}", _random.NextDouble());

    private object? Any(int depth)
    {
        _made.Add(depth == 0 || _random.Next(4) == 0 ? Leaf() : Branch(depth - 1));
        return _made[^1];
    }

    private object? Leaf() => _random.Next(10) switch
    {
        0 => _random.Next(),
        1 => new decimal(_random.Next(), 0, 0, true, (byte)_random.Next(9)),
        2 => BigInteger.Pow(_random.Next(), 5),
        3 => (DayOfWeek)_random.Next(20),
        4 => new string((char)_random.Next(32, 400), _random.Next(5)),
        5 => Enumerable.Range(_random.Next(9), _random.Next(20) == 0 ? 40_000 : _random.Next(1500)).ToArray(),
        6 or 7 => _made[_random.Next(_made.Count)],
        _ => _knots[_random.Next(_knots.Length)],
    };

    private object Branch(int depth)
    {
        object?[] items = [.. Enumerable.Range(0, _random.Next(4)).Select(_ => Any(depth))];
        Knot[] keys = [.. _knots.Where(_ => _random.Next(2) == 0)];
        Dictionary<Knot, object?> map = keys.Zip(items).ToDictionary();
        return _random.Next(19) switch
        {
            0 => items,
            1 => items.ToList(),
            2 => new Stack<object?>(items),
            3 => new ConcurrentQueue<object?>(items),
            4 => new LinkedList<object?>(items),
            5 => items.ToImmutableArray(),
            6 => items.ToImmutableList(),
            7 => items.Select(item => new Strand((byte)_random.Next(), item, _random.Next(2) == 0 ? null : 5)).ToList(),
            8 => new[,] { { Any(depth) }, { Any(depth) } },
            9 => keys.ToHashSet(),
            10 => new SortedSet<Knot>(keys),
            11 => keys.ToImmutableHashSet(),
            12 => keys.ToFrozenSet(),
            13 => map,
            14 => new SortedDictionary<Knot, object?>(map),
            15 => new ConcurrentDictionary<Knot, object?>(map),
            16 => map.ToImmutableDictionary(),
            17 => map.ToFrozenDictionary(),
            _ => new Strand(1, Any(depth), null),
        };
    }
}
