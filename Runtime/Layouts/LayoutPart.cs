namespace Weft.Runtime.Layouts;

/// <summary>An item of a <see cref="Layout"/> that no stride describes. Its members mean what the layout's do.</summary>
internal abstract class LayoutPart
{
    public long Length { get; protected init; }

    public long Low { get; protected init; }

    public long High { get; protected init; }

    public abstract void Walk(long origin, long from, long count, ref Mover mover);

    public abstract (long Offset, long Length) RunAt(long from);
}

/// <summary>Elements of one size, listed by index.</summary>
internal sealed class IndexedPart : LayoutPart
{
    private readonly int[] _indices;
    private readonly int _size;

    public IndexedPart(int[] indices, int size)
    {
        (_indices, _size, Length) = (indices, size, (long)indices.Length * size);
        if (indices.Length > 0) (Low, High) = ((long)indices.Min() * size, (indices.Max() + 1L) * size);
        RepeatedIndex = FindRepeat(0, indices.Length);
    }

    /// <summary>One that is listed twice, if there is one.</summary>
    public int? RepeatedIndex { get; }

    /// <summary>The same among some of the list.</summary>
    public int? FindRepeat(int first, int count)
    {
        int[] sorted = _indices[first..(first + count)];
        Array.Sort(sorted);
        for (int i = 1; i < sorted.Length; i++)
        {
            if (sorted[i] == sorted[i - 1]) return sorted[i];
        }

        return null;
    }

    public override void Walk(long origin, long from, long count, ref Mover mover)
    {
        long head = from % _size == 0 ? 0 : Math.Min(count, _size - (from % _size));
        if (head > 0) mover.Run(origin + RunAt(from).Offset, head);
        (long whole, long tail) = Math.DivRem(count - head, _size);
        mover.Elements(origin, _size, _indices.AsSpan((int)((from + head) / _size), (int)whole));
        if (tail > 0) mover.Run(origin + RunAt(from + count - tail).Offset, tail);
    }

    public override (long Offset, long Length) RunAt(long from)
    {
        (long index, long skipped) = Math.DivRem(from, _size);
        return (((long)_indices[index] * _size) + skipped, _size - skipped);
    }
}

/// <summary>Layouts that travel one after another, each from an origin of its own, as the fields of a struct do.</summary>
internal sealed class SequencePart : LayoutPart
{
    private readonly (long Origin, Layout Layout)[] _fields;
    private readonly long[] _starts;

    public SequencePart(IEnumerable<(long Origin, Layout Layout)> fields)
    {
        _fields = [.. fields.Where(field => field.Layout.Length > 0)];
        _starts = new long[_fields.Length + 1];
        for (int i = 0; i < _fields.Length; i++) _starts[i + 1] = _starts[i] + _fields[i].Layout.Length;
        Length = _starts[^1];
        if (_fields.Length == 0) return;
        Low = _fields.Min(field => field.Origin + field.Layout.Low);
        High = _fields.Max(field => field.Origin + field.Layout.High);
    }

    public override void Walk(long origin, long from, long count, ref Mover mover)
    {
        long end = from + count;
        for (int i = FieldAt(from); from < end; i++)
        {
            long length = Math.Min(end, _starts[i + 1]) - from;
            _fields[i].Layout.Walk(origin + _fields[i].Origin, from - _starts[i], length, ref mover);
            from += length;
        }
    }

    public override (long Offset, long Length) RunAt(long from)
    {
        int field = FieldAt(from);
        (long offset, long length) = _fields[field].Layout.RunAt(from - _starts[field]);
        return (_fields[field].Origin + offset, length);
    }

    private int FieldAt(long from) => Array.BinarySearch(_starts, from) is var found && found >= 0 ? found : ~found - 1;
}
