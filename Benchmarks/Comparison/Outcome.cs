namespace Weft.Bench;

/// <summary>One contender's values over the rounds.</summary>
internal sealed record Spread(double Median, double Least, double Most)
{
    public static Spread Of(IReadOnlyCollection<double> values) => new(Harness.Median(values), values.Min(), values.Max());
}

/// <summary>How a trial came out.</summary>
internal sealed record Outcome(Trial Trial, Dictionary<string, Spread> Values)
{
    public string BestPeer => Values.Keys.Where(name => name != Contenders.Weft).MaxBy(Merit)!;

    /// <summary>How many times better Weft is than the best peer.</summary>
    public double Ratio => Merit(Contenders.Weft) / Merit(BestPeer);

    /// <summary>Lets the contenders take turns, since the machine's speed drifts. Returns an outcome for each row.</summary>
    public static Outcome[] Race(IEnumerable<Contender> contenders, Trial trial, int[] rows, int rounds)
    {
        var runs = contenders.Where(contender => contender.Runs(trial)).ToDictionary(contender => contender, _ => new List<double[]>());
        for (int round = 0; round < rounds; round++)
        {
            foreach ((Contender contender, List<double[]> results) in runs) results.Add(contender.Measure(trial, rows));
        }

        return [.. rows.Select((row, index) => new Outcome(trial with { Argument = row }, runs.ToDictionary(run => run.Key.Name, run => Spread.Of(run.Value.ConvertAll(values => values[index])))))];
    }

    private double Merit(string name) => Trial.Unit.MoreIsBetter ? Values[name].Median : 1 / Values[name].Median;
}
