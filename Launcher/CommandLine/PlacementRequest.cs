namespace Weft.Launcher;

/// <summary>Finds the hosts of each program. Programs that use the same hosts go on from where the last one stopped.</summary>
internal sealed class PlacementRequest(LauncherOptions options, GivenFlags flags)
{
    private readonly Dictionary<string, HostSlots> _shared = [];

    public bool UsesAllocation { get; private set; }

    public Placement For(int program, Mapping mapping)
    {
        string? ownList = flags.Own(options.Hosts, program);
        if (ownList is not null && flags.Own(options.Hostfile, program) is not null)
        {
            throw new LaunchException("give --hosts or --hostfile, not both");
        }

        bool standsAlone = program > 0 && ownList is not null;
        string? perHost = standsAlone ? flags.Own(options.RanksPerHost, program) : flags.For(options.RanksPerHost, program);
        int? ranksPerHost = GivenFlags.Count(options.RanksPerHost, perHost);
        if (ranksPerHost is not null && (mapping.RanksPerHost ?? ranksPerHost) != ranksPerHost)
        {
            throw new LaunchException($"--map-by asks for {mapping.RanksPerHost} ranks on each host, but --ppn for {ranksPerHost}");
        }

        HostSlots slots = standsAlone ? new HostSlots(HostList.FromFlag(ownList!)) : Shared(program);
        return new Placement(slots, ranksPerHost ?? mapping.RanksPerHost, mapping.TakesTurns);
    }

    private HostSlots Shared(int program)
    {
        string? list = flags.Own(options.Hosts, 0);
        string? file = list is null ? flags.For(options.Hostfile, program) : flags.Own(options.Hostfile, program);
        string key = file is null ? "" : Path.GetFullPath(file);
        if (_shared.TryGetValue(key, out HostSlots? known)) return known;
        HostList hosts = file is null ? Listed(list) : Hostfile.Read(file);
        return _shared[key] = new HostSlots(hosts);
    }

    /// <summary>With no list, the hosts are those of the batch job, or else this one.</summary>
    private HostList Listed(string? list)
    {
        if (list is not null) return HostList.FromFlag(list);
        HostList? allocation = Allocation.Find(Environment.GetEnvironmentVariable);
        UsesAllocation = allocation is not null;
        return allocation ?? HostList.FromFlag("localhost");
    }
}
