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

    /// <summary>Returns an outcome for each row.</summary>
    public static Outcome[] Race(IEnumerable<Contender> contenders, Trial trial, int[] rows, int rounds)
    {
        Dictionary<string, Spread[]> spreads = TakeTurns([.. contenders.Where(one => one.Runs(trial)).Select(one => (one.Name, (Func<double[]>)(() => one.Measure(trial, rows))))], rounds);
        return [.. rows.Select((row, index) => new Outcome(trial with { Argument = row }, spreads.ToDictionary(one => one.Key, one => one.Value[index])))];
    }

    /// <summary>Measures one after another in every round, since the machine's speed drifts.</summary>
    public static Dictionary<string, Spread[]> TakeTurns((string Name, Func<double[]> Measure)[] series, int rounds)
    {
        double[][][] byRound = [.. Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(series, one => one.Measure()))];
        return series.Index().ToDictionary(one => one.Item.Name, one => byRound[0][one.Index].Select((_, row) => Spread.Of([.. byRound.Select(round => round[one.Index][row])])).ToArray());
    }

    private double Merit(string name) => Trial.Unit.MoreIsBetter ? Values[name].Median : 1 / Values[name].Median;
}
