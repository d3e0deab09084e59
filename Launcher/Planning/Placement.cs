namespace Weft.Launcher;

/// <summary>Hosts, and how many ranks each has been given.</summary>
internal sealed class HostSlots(HostList hosts)
{
    public HostList Hosts => hosts;

    public int[] InAll { get; } = new int[hosts.Entries.Count];

    /// <summary>Since the last time that all were full.</summary>
    public int[] InRound { get; } = new int[hosts.Entries.Count];

    public int Next { get; set; }
}

/// <summary>Gives each rank a host that has a free slot, and starts over when all are full.</summary>
/// <param name="slots">What earlier ranks have taken.</param>
/// <param name="ranksPerHost">Replaces each host's slots.</param>
/// <param name="takesTurns">Whether to go on to the next host after every rank, and not when one is full.</param>
internal sealed class Placement(HostSlots slots, int? ranksPerHost, bool takesTurns)
{
    private readonly OrderedDictionary<string, int> _hosts = slots.Hosts.Entries;

    public int Slots => (int)Math.Min(_hosts.Sum(entry => (long)(ranksPerHost ?? entry.Value)), int.MaxValue);

    public string NextHost()
    {
        if (!FindRoom())
        {
            Array.Clear(slots.InRound);
            if (!FindRoom()) throw Full();
        }

        int host = slots.Next;
        string name = _hosts.GetAt(host).Key;
        slots.InAll[host]++;
        slots.InRound[host]++;
        if (takesTurns || !HasRoom(host)) slots.Next = (host + 1) % _hosts.Count;
        return name;
    }

    private bool FindRoom()
    {
        for (int tried = 0; tried < _hosts.Count; tried++)
        {
            if (HasRoom(slots.Next)) return true;
            slots.Next = (slots.Next + 1) % _hosts.Count;
        }

        return false;
    }

    private bool HasRoom(int host)
    {
        (string name, int own) = _hosts.GetAt(host);
        bool isAtLimit = slots.Hosts.Limits.TryGetValue(name, out HostLimit? limit) && slots.InAll[host] >= limit.Ranks;
        return !isAtLimit && slots.InRound[host] < (ranksPerHost ?? own);
    }

    private LaunchException Full()
    {
        string name = _hosts.GetAt(_hosts.Count - 1).Key;
        HostLimit limit = slots.Hosts.Limits[name];
        return new LaunchException(
            $"{limit.Source}: max_slots allows {limit.Ranks} rank(s) on {name}, and the hosts have room for only {slots.InAll.Sum()} in all");
    }
}
