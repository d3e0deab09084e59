namespace Weft.Launcher;

/// <summary>
/// The ranks that have died and the survivors that have failed, in the order of their ends, and what they mean for the job.
/// </summary>
internal sealed class Toll(JobHosts hosts)
{
    private const int MostListed = 8, LongestCause = 200;

    public List<Verdict> Deaths { get; } = [];

    public List<Verdict> FailedSurvivors { get; } = [];

    public int ExitCode
    {
        get
        {
            if (FailedSurvivors is [var first, ..]) return first.ExitCode;
            return Deaths.Count == Size ? Deaths[0].ExitCode : 0;
        }
    }

    private int Size => hosts.OfRank.Length;

    /// <summary>The parts of weftrun's last line.</summary>
    public IEnumerable<string> Summary()
    {
        if (Deaths.Count > 0) yield return $"{Deaths.Count} of {Size} {(Size == 1 ? "rank" : "ranks")} died: {List(Deaths)}";
        int failed = FailedSurvivors.Count;
        if (failed > 0) yield return $"{failed} {(failed == 1 ? "survivor" : "survivors")} failed: {List(FailedSurvivors)}";
    }

    /// <summary>One line. In a long list, ranks with the same cause share an entry.</summary>
    public string List(List<Verdict> ends)
    {
        if (ends.Count <= MostListed) return string.Join("; ", ends.Select(end => Entry([end], isBrief: ends.Count > 1)));
        List<Verdict>[] groups = [.. ends.GroupBy(end => end.Cause).Select(alike => alike.ToList())];
        string listed = string.Join("; ", groups.Take(MostListed).Select(alike => Entry(alike, isBrief: true)));
        int[] rest = [.. groups.Skip(MostListed).SelectMany(alike => alike).Select(end => end.Rank!.Value)];
        return rest is [] ? listed : $"{listed}; and {DeadlockReport.Name(rest)}, as said above";
    }

    private string Entry(List<Verdict> alike, bool isBrief)
    {
        int[] ranks = [.. alike.Select(end => end.Rank!.Value)];
        int[] places = [.. ranks.Select(rank => hosts.OfRank[rank]).Distinct()];
        string where = places is [var host] ? hosts.NameOf(host) : $"{places.Length} hosts";
        string cause = alike[0].Cause.ReplaceLineEndings(" ");
        if (isBrief && cause.Length > LongestCause) cause = cause[..LongestCause] + "…";
        return $"{(ranks.Length > 1 ? "each of " : "")}{DeadlockReport.Name(ranks)} on {where} {cause}";
    }
}
