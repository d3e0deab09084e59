namespace Weft.Launcher;

internal sealed record ProgramSpec(string[] Command, string Folder, Dictionary<string, string> Variables);

internal sealed record PlacedRank(string Host, int Program);

/// <summary>What to run where.</summary>
internal sealed record JobPlan(List<ProgramSpec> Programs, List<PlacedRank> Ranks, string BindTo, string Ssh, bool TagsOutput, string? OutputFolder, TimeSpan? Timeout);

/// <summary>Fills each host's slots in turn, and starts over when all are full.</summary>
internal sealed class Placement(HostList hosts, int? ranksPerHost)
{
    private int _host, _used;

    public int Slots => (int)Math.Min(hosts.Entries.Sum(entry => (long)(ranksPerHost ?? entry.Value)), int.MaxValue);

    public string NextHost()
    {
        (string name, int slots) = hosts.Entries.GetAt(_host);
        if (++_used == (ranksPerHost ?? slots)) (_host, _used) = ((_host + 1) % hosts.Entries.Count, 0);
        return name;
    }
}
