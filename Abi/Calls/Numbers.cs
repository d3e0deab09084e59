namespace Weft.Abi;

/// <summary>The program's array of counts or displacements, of 32 or 64 bits each.</summary>
internal readonly unsafe struct Numbers
{
    private readonly void* _items;
    private readonly bool _areWide;

    private Numbers(void* items, bool areWide)
    {
        _items = items;
        _areWide = areWide;
    }

    public bool AreWide => _areWide;

    public long this[int index]
    {
        get
        {
            if (_items is null) throw Errors.NullArgument("to the counts or displacements");
            return _areWide ? ((long*)_items)[index] : ((int*)_items)[index];
        }
    }

    public static implicit operator Numbers(int* items) => new(items, areWide: false);

    public static implicit operator Numbers(long* items) => new(items, areWide: true);

    public long[] ToArray(long count)
    {
        long[] copy = new long[Count.Of(count)];
        for (int i = 0; i < copy.Length; i++) copy[i] = this[i];
        return copy;
    }

    public bool IsSameAs(Numbers other) => _items == other._items;
}
