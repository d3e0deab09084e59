namespace Weft.Runtime.Layouts;

/// <summary>Runs of any lengths at any offsets. None is empty.</summary>
internal sealed class RunsPart : LayoutPart
{
    private readonly long[] _offsets, _starts;

    public RunsPart(List<(long Offset, long Length)> runs, long origin)
    {
        _offsets = [.. runs.Select(run => run.Offset - origin)];
        _starts = new long[runs.Count + 1];
        for (int i = 0; i < runs.Count; i++) _starts[i + 1] = _starts[i] + runs[i].Length;
        Length = _starts[^1];
        Low = _offsets.Min();
        High = runs.Max(run => run.Offset + run.Length) - origin;
    }

    public override void Walk(long origin, long from, long count, ref Mover mover)
    {
        long end = from + count;
        for (int i = IndexAt(from); from < end; i++)
        {
            long length = Math.Min(end, _starts[i + 1]) - from;
            mover.Run(origin + _offsets[i] + from - _starts[i], length);
            from += length;
        }
    }

    public override (long Offset, long Length) RunAt(long from)
    {
        int index = IndexAt(from);
        return (_offsets[index] + from - _starts[index], _starts[index + 1] - from);
    }

    private int IndexAt(long from)
    {
        // An array of structs starts here for every element.
        if (from == 0) return 0;
        int found = _starts.AsSpan().BinarySearch(from);
        return found >= 0 ? found : ~found - 1;
    }
}
