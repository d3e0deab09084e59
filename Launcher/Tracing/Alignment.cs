namespace Weft.Launcher;

/// <summary>Puts all hosts' times on weftrun's clock, counted from when the first rank joined.</summary>
/// <remarks>
/// A question over ssh takes longer than a message, so the answers alone would leave arrows pointing backwards. Each host is
/// therefore shifted until its quickest message in takes as long as its quickest message out.
/// </remarks>
internal sealed class Alignment
{
    private const int Passes = 8;

    private readonly int[] _hostOf;
    private readonly Func<long, long>[] _translations;
    private readonly long[] _shifts;
    private readonly long _origin;

    /// <param name="ranks">Those that have recorded something.</param>
    /// <param name="arrows">Their messages.</param>
    /// <param name="hostOf">The host of each rank of the job.</param>
    /// <param name="translations">From each host's clock to weftrun's, as far as asking has shown.</param>
    public Alignment(RankTrace[] ranks, List<Arrow> arrows, int[] hostOf, Func<long, long>[] translations)
    {
        (_hostOf, _translations) = (hostOf, translations);
        _shifts = new long[translations.Length];
        Dictionary<(int From, int To), long> quickest = QuickestBetweenHosts(arrows);
        var inward = quickest.ToLookup(path => path.Key.To);
        var outward = quickest.ToLookup(path => path.Key.From);
        for (int pass = 0; pass < Passes; pass++)
        {
            for (int host = 1; host < _shifts.Length; host++) _shifts[host] += ShiftFor(Least(inward[host]), Least(outward[host]));
        }

        _origin = ranks.Select(rank => TimeOf(rank, rank.JoinedAt)).DefaultIfEmpty().Min();
    }

    public long TimeOf(RankTrace rank, long time)
    {
        int host = _hostOf[rank.Rank];
        return _translations[host](time) + _shifts[host] - _origin;
    }

    // With messages in one direction only, nothing says how long they took, except that it was some time.
    private static long ShiftFor(long? inward, long? outward) => (inward, outward) switch
    {
        ({ } arriving, { } leaving) => (leaving - arriving) / 2,
        ( < 0 and long arriving, null) => -arriving,
        (null, < 0 and long leaving) => leaving,
        _ => 0,
    };

    private long? Least(IEnumerable<KeyValuePair<(int From, int To), long>> paths) =>
        paths.Min(path => (long?)(path.Value + _shifts[path.Key.To] - _shifts[path.Key.From]));

    private Dictionary<(int From, int To), long> QuickestBetweenHosts(List<Arrow> arrows)
    {
        var quickest = new Dictionary<(int From, int To), long>();
        foreach (Arrow arrow in arrows)
        {
            (int From, int To) path = (_hostOf[arrow.Sender.Rank], _hostOf[arrow.Receiver.Rank]);
            if (path.From == path.To) continue;
            long took = TimeOf(arrow.Receiver, arrow.ReceivedAt) - TimeOf(arrow.Sender, arrow.SentAt);
            quickest[path] = Math.Min(took, quickest.GetValueOrDefault(path, took));
        }

        return quickest;
    }
}
