namespace Weft.Bench;

/// <summary>The values of one row of a series over the rounds.</summary>
internal sealed record Spread(double Median, double Least, double Most)
{
    public static Spread Of(IReadOnlyCollection<double> values) => new(Harness.Median(values), values.Min(), values.Max());
}

/// <summary>One library or variant, and how to measure a value for each of its rows.</summary>
internal sealed record Series(string Name, Func<double[]> Measure)
{
    /// <summary>A series for each contender that runs the trial.</summary>
    public static IEnumerable<Series> Of(IEnumerable<Contender> contenders, Trial trial, int[] rows) => contenders
        .Where(contender => contender.Runs(trial))
        .Select(contender => new Series(contender.Name, () => contender.Measure(trial, rows)));

    /// <summary>Measures one after another in every round, since the machine's speed drifts.</summary>
    public static Dictionary<string, Spread[]> TakeTurns(IEnumerable<Series> series, int rounds)
    {
        (Series Series, List<double[]> Rounds)[] all = [.. series.Select(one => (one, new List<double[]>()))];
        for (int round = 0; round < rounds; round++)
        {
            foreach ((Series one, List<double[]> measured) in all) measured.Add(one.Measure());
        }

        return all.ToDictionary(one => one.Series.Name, one => SpreadsOf(one.Rounds));
    }

    private static Spread[] SpreadsOf(List<double[]> rounds) =>
        [.. rounds[0].Select((_, row) => Spread.Of(rounds.ConvertAll(values => values[row])))];
}
