namespace Weft.Runtime.Layouts;

/// <summary>A layout whose origin lies that many bytes after some start.</summary>
internal readonly record struct PlacedLayout(long Origin, Layout Layout)
{
    public long Length => Layout.Length;

    /// <summary>From the start to the lowest byte.</summary>
    public long Low => Origin + Layout.Low;

    /// <summary>From the start to after the highest byte.</summary>
    public long High => Origin + Layout.High;

    public PlacedLayout Repeated(long count, long stride) => this with { Layout = Layout.Repeated(count, stride) };

    public PlacedLayout Moved(long distance) => this with { Origin = checked(Origin + distance) };

    /// <summary>The pieces one after another, in the simplest form that describes them.</summary>
    public static PlacedLayout Join(IEnumerable<PlacedLayout> pieces)
    {
        // Runs are gathered apart from the other pieces, since a list of a million of them must stay small.
        var joined = new List<PlacedLayout>();
        var runs = new List<(long Offset, long Length)>();
        foreach (PlacedLayout piece in pieces.Where(piece => piece.Length > 0))
        {
            if (piece.Layout.IsContiguous)
            {
                AddRun(runs, piece);
                continue;
            }

            MoveRuns(runs, joined);
            joined.Add(piece);
        }

        MoveRuns(runs, joined);
        if (joined.Count <= 1) return joined.FirstOrDefault();
        long origin = joined[0].Origin;
        return new PlacedLayout(origin, Layout.Of(new SequencePart(joined.Select(piece => (piece.Origin - origin, piece.Layout)))));
    }

    private static void AddRun(List<(long Offset, long Length)> runs, in PlacedLayout run)
    {
        if (runs is [.., var last] && last.Offset + last.Length == run.Origin) runs[^1] = (last.Offset, last.Length + run.Length);
        else runs.Add((run.Origin, run.Length));
    }

    private static void MoveRuns(List<(long Offset, long Length)> runs, List<PlacedLayout> joined)
    {
        if (runs.Count == 0) return;
        (long origin, long length) = runs[0];
        long stride = runs.Count > 1 ? runs[1].Offset - origin : 0;
        bool isRegular = runs.Index().All(run => run.Item == (origin + (run.Index * stride), length));
        Layout layout = isRegular
            ? Layout.Contiguous(length).Repeated(runs.Count, stride)
            : Layout.Of(new RunsPart(runs, origin));
        joined.Add(new PlacedLayout(origin, layout));
        runs.Clear();
    }
}
