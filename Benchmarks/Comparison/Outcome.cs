namespace Weft.Bench;

/// <summary>How a trial came out.</summary>
internal sealed record Outcome(Trial Trial, Dictionary<string, Spread> Values)
{
    public string BestPeer => Values.Keys.Where(name => name != Contenders.Weft).MaxBy(Merit)!;

    /// <summary>How many times better Weft is than the best peer.</summary>
    public double Ratio => Merit(Contenders.Weft) / Merit(BestPeer);

    /// <summary>The same for each one's best round, which a machine that has slow spells disturbs least.</summary>
    public double RatioAtBest => BestMerit(Contenders.Weft) / Values.Keys.Where(name => name != Contenders.Weft).Max(BestMerit);

    /// <summary>Returns an outcome for each row.</summary>
    public static Outcome[] Race(IEnumerable<Contender> contenders, Trial trial, int[] rows, int rounds)
    {
        Dictionary<string, Spread[]> spreads = Series.TakeTurns(Series.Of(contenders, trial, rows), rounds);
        Dictionary<string, Spread> ValuesAt(int index) => spreads.ToDictionary(one => one.Key, one => one.Value[index]);
        return [.. rows.Select((row, index) => new Outcome(trial with { Argument = row }, ValuesAt(index)))];
    }

    private double Merit(string name) => Trial.Unit.MoreIsBetter ? Values[name].Median : 1 / Values[name].Median;

    private double BestMerit(string name) => Trial.Unit.MoreIsBetter ? Values[name].Most : 1 / Values[name].Least;
}
