using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>The newest receives, in posting order. Messages mostly come in that order, and then nothing is hashed.</summary>
internal struct PostingLine
{
    private const int Capacity = 128;

    private Slots _slots;
    private int _first, _end;

    public readonly bool IsFull => _end - _first == Capacity;

    /// <summary>Null when it is empty.</summary>
    public MatchNode? First => _slots[_first & (Capacity - 1)];

    public void Add(MatchNode receive) => _slots[_end++ & (Capacity - 1)] = receive;

    public void RemoveFirst() => _slots[_first++ & (Capacity - 1)] = null;

    [InlineArray(Capacity)]
    private struct Slots
    {
        private MatchNode? _first;
    }
}
