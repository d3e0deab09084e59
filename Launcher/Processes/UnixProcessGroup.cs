using System.Text;

namespace Weft.Launcher;

/// <summary>Ranks on a Unix without Linux's calls. A janitor is told which are running, and kills them when its input ends.</summary>
internal sealed class UnixProcessGroup : IProcessGroup
{
    private const string JanitorScript = """
        trap '' HUP INT TERM USR1 USR2 TSTP
        while read -r line; do ranks=$line; done
        [ -z "$ranks" ] || kill -s KILL $ranks
        rm -rf -- "$1"
        """;

    private readonly List<ChildProcess> _ranks = [];
    private readonly ChildProcess _janitor;
    private readonly Timer _reminder;

    public UnixProcessGroup(string jobFolder)
    {
        _janitor = new ManagedProcess(
            new ProcessStart(["/bin/sh", "-c", JanitorScript, "weftrun-janitor", jobFolder], "/", new() { ["PATH"] = "/usr/bin:/bin" }));
        // The id of a rank that has ended may pass to another process.
        _reminder = new Timer(_ => TellJanitor(), null, TimeSpan.Zero, TimeSpan.FromMilliseconds(500));
    }

    public bool HasMembers => Running().Count > 0;

    public (ChildProcess Rank, DescriptorStream? Pmi) Start(ProcessStart start)
    {
        var rank = new ManagedProcess(start);
        lock (_ranks) _ranks.Add(rank);
        TellJanitor();
        return (rank, null);
    }

    public void Terminate()
    {
        SendToAll(Signals.Terminate);
        Resume();
    }

    public void Suspend() => SendToAll(Signals.Stop);

    public void Resume() => SendToAll(Signals.Continue);

    public int Notify(int signal) => Running()
        .Where(rank => !ProcessTable.IsReadable || ProcessTable.Survives(rank.Id, signal))
        .Count(rank => Posix.kill(rank.Id, signal) == 0);

    public void Dispose()
    {
        _reminder.Dispose();
        Running().ForEach(rank => rank.Kill());
        lock (_ranks) _ranks.Clear();
        TellJanitor();
    }

    private List<ChildProcess> Running()
    {
        lock (_ranks) return _ranks.FindAll(rank => !rank.HasExited);
    }

    private void SendToAll(int signal) => Running().ForEach(rank => _ = Posix.kill(rank.Id, signal));

    private void TellJanitor()
    {
        try
        {
            lock (_ranks) _janitor.Input.Write(Encoding.ASCII.GetBytes(string.Join(' ', Running().Select(rank => rank.Id)) + "\n"));
        }
        catch (IOException)
        {
            // Someone has killed it, and weftrun can still end the ranks itself.
        }
    }
}
