namespace Weft.Runtime.Layouts;

/// <summary>Runs of any lengths at any offsets. None is empty.</summary>
internal sealed class RunsPart : LayoutPart
{
    private readonly long[] _offsets, _starts;

    public RunsPart(List<(long Offset, long Length)> runs, long origin)
    {
        (_offsets, _starts) = ([.. runs.Select(run => run.Offset - origin)], new long[runs.Count + 1]);
        for (int i = 0; i < runs.Count; i++) _starts[i + 1] = _starts[i] + runs[i].Length;
        (Length, Low, High) = (_starts[^1], _offsets.Min(), runs.Max(run => run.Offset + run.Length) - origin);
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

    // An array of structs starts here for every element.
    private int IndexAt(long from) => from == 0 ? 0 : _starts.AsSpan().BinarySearch(from) is var found && found >= 0 ? found : ~found - 1;
}
