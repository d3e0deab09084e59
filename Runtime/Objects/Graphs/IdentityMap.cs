using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Numbers objects in the order in which they are added, by identity.</summary>
internal sealed class IdentityMap
{
    // An object's first hash code is costly, so a few are only compared.
    private const int MostCompared = 16, MostKept = 1 << 12;

    private Entry[] _objects = new Entry[MostCompared];

    // Each number plus one, by linear probing. Empty while there are few.
    private int[] _table = [];

    public int Count { get; private set; }

    /// <summary>Negative for an object that has not been added.</summary>
    public int Find(object value)
    {
        if (_table.Length > 0) return _table[PlaceOf(value)] - 1;
        for (int number = 0; number < Count; number++)
        {
            if (_objects[number].Value == value) return number;
        }

        return -1;
    }

    public void Add(object value)
    {
        if (Count == _objects.Length) Array.Resize(ref _objects, 2 * Count);
        _objects[Count++].Value = value;
        if (Count > MostCompared && 2L * Count > _table.Length) Rehash();
        else if (_table.Length > 0) _table[PlaceOf(value)] = Count;
    }

    /// <summary>Forgets the newest. Undoing a probe needs no more than that, as long as it goes in reverse order.</summary>
    public void Truncate(int count)
    {
        for (; Count > count; Count--)
        {
            if (_table.Length > 0) _table[PlaceOf(_objects[Count - 1].Value!)] = 0;
            _objects[Count - 1] = default;
        }
    }

    public void Clear()
    {
        if (_objects.Length > MostKept) _objects = new Entry[MostCompared];
        else _objects.AsSpan(0, Count).Clear();
        (Count, _table) = (0, []);
    }

    private int PlaceOf(object value)
    {
        int mask = _table.Length - 1;
        // The runtime's hash codes have only 26 bits.
        int place = (int)(((ulong)RuntimeHelpers.GetHashCode(value) * 0x9E3779B97F4A7C15) >> 33) & mask;
        while (_table[place] != 0 && _objects[_table[place] - 1].Value != value) place = (place + 1) & mask;
        return place;
    }

    private void Rehash()
    {
        _table = new int[Math.Max(8 * MostCompared, 2 * _table.Length)];
        for (int number = 0; number < Count; number++) _table[PlaceOf(_objects[number].Value!)] = number + 1;
    }

    // A store into an array of structs needs no test of its type.
    private record struct Entry(object? Value);
}
