using System.Globalization;

namespace Weft.Launcher;

/// <summary>Puts the ranks in one process group, led by a janitor that clears up even when weftrun is killed.</summary>
/// <remarks>The janitor waits for the end of a pipe that only this process holds. While it lives the group's id cannot be reused.</remarks>
internal sealed class LinuxProcessGroup : IProcessGroup
{
    // The second argument, if any, is where .NET keeps the debugger pipes that a killed process leaves behind. They
    // have its id in their names.
    private const string JanitorScript = """
        trap '' HUP INT QUIT TERM USR1 USR2 TSTP TTIN TTOU; read -r _
        pipes=$2; set -- "$1" /dev/shm/"${1##*/}"-*
        [ -z "$pipes" ] || for file in "$pipes"clr-debug-pipe-* "$pipes"dotnet-diagnostic-*; do
            id=${file#"$pipes"}; id=${id#clr-debug-pipe-}; id=${id#dotnet-diagnostic-}; id=${id%%-*}
            stat=; read -r stat <"/proc/$id/stat"; stat=${stat##*) }; stat=${stat#* * }
            if [ "$id" = "$PPID" ] || [ "${stat%% *}" = $$ ]; then set -- "$@" "$file"; fi
        done 2>/dev/null
        rm -rf -- "$@"; kill -s KILL 0
        """;

    private readonly DescriptorStream _lifeline;
    private readonly List<ChildProcess> _ranks = [];
    private readonly int _janitor;

    // A wrapper such as timeout moves to a group of its own. Each is known by its leader.
    private readonly Dictionary<int, ListedProcess> _otherGroups = [];

    public LinuxProcessGroup(string jobFolder, bool removesRuntimeFiles)
    {
        (DescriptorStream reader, _lifeline) = DescriptorStream.Pipe();
        string pipes = removesRuntimeFiles && ProcessTable.IsReadable ? Path.GetTempPath() : "";
        var janitor = new ProcessStart(
            ["/bin/sh", "-c", JanitorScript, "weftrun-janitor", jobFolder, pipes],
            "/",
            new() { ["PATH"] = "/usr/bin:/bin" });
        using (reader) _janitor = Spawner.Start(janitor, [(reader.Descriptor, 0)], Spawner.OwnGroup);
    }

    public bool HasMembers => Members().Count > 0;

    public (ChildProcess Rank, DescriptorStream? Pmi) Start(ProcessStart start)
    {
        (DescriptorStream pmi, DescriptorStream theirs) = DescriptorStream.SocketPair();
        using (theirs)
        {
            // The number of weftrun's own end is sure to be free in the child.
            start.Environment["PMI_FD"] = pmi.Descriptor.ToString(CultureInfo.InvariantCulture);
            start.Environment[Launch.PmiTicket.DescriptorVariable] = Launch.PmiTicket.IdentityOf(theirs.Descriptor);
            _ranks.Add(new SpawnedProcess(start, _janitor, (theirs.Descriptor, pmi.Descriptor)));
            return (_ranks[^1], pmi);
        }
    }

    public void Terminate()
    {
        SendToAll(Signals.Terminate);
        Resume();
    }

    public void Suspend()
    {
        SendToAll(Signals.Stop);
        _ = Posix.kill(_janitor, Signals.Continue);
    }

    public void Resume() => SendToAll(Signals.Continue);

    public int Notify(int signal) =>
        Members().Count(member => ProcessTable.Survives(member.Id, signal) && Posix.kill(member.Id, signal) == 0);

    public void Dispose()
    {
        // The janitor is never reaped, so its id stays reserved for as long as this process could use it.
        SendToAll(Signals.Kill);
        _lifeline.Dispose();
    }

    private void SendToAll(int signal)
    {
        if (_otherGroups.Count > 0 || _ranks.Exists(rank => !rank.HasExited)) Members();
        foreach (int group in _otherGroups.Keys) _ = Posix.kill(-group, signal);
        _ = Posix.kill(-_janitor, signal);
    }

    /// <summary>Also notes their groups, by which they are still known when their parents have ended.</summary>
    private List<ListedProcess> Members()
    {
        List<ListedProcess> all = ProcessTable.All();
        // A table that cannot be read must not make it forget the groups.
        if (all is []) return [];
        foreach ((int group, ListedProcess leader) in _otherGroups)
        {
            if (!IsStillLedBy(leader, all.FindAll(process => process.Group == group))) _otherGroups.Remove(group);
        }

        List<ListedProcess> members = ProcessTable.Family(all, process => process.Id != _janitor && IsRoot(process));
        foreach (ListedProcess leader in members.Where(member => member.Group == member.Id)) _otherGroups[leader.Id] = leader;
        return members;
    }

    // Once a group has ended, its id may pass to a stranger.
    private static bool IsStillLedBy(ListedProcess leader, List<ListedProcess> group)
    {
        bool HasTakenItsId(ListedProcess process) => process.Id == leader.Id && process.StartedAt != leader.StartedAt;
        return group.Count > 0 && group.TrueForAll(process => process.Session == leader.Session && !HasTakenItsId(process));
    }

    private bool IsRoot(ListedProcess process) =>
        process.Group == _janitor || _otherGroups.ContainsKey(process.Group) || _ranks.Exists(rank => rank.Id == process.Id && !rank.HasExited);
}
