using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;

namespace Weft.Launcher;

/// <summary>weftrun's part in a timeline: gathers the ranks' files and the hosts' clocks, and writes the one file at the end.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Write closes the file.")]
internal sealed class JobTrace
{
    public const string EventsVariable = "WEFT_TRACE_EVENTS";

    // A viewer manages about a million events.
    private const int UsualInAll = 1 << 20, UsualMost = 1 << 17, UsualLeast = 1 << 12;
    private const int Least = 256, Most = 1 << 24;

    private readonly string _path;
    private readonly FileStream _file;
    private readonly JobHosts _hosts;
    private readonly HostClock[] _clocks;
    private readonly ConcurrentDictionary<int, MemoryStream> _received = new();

    /// <summary>The file is valid from now on, though empty until the job ends.</summary>
    public JobTrace(string path, JobHosts hosts)
    {
        (_path, _hosts) = (path, hosts);
        _clocks = [.. Enumerable.Range(0, hosts.Count).Select(host => new HostClock(packet => hosts.SendTo(host, packet)))];
        try
        {
            RefuseToDestroy(path);
            _file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            if (_file.CanSeek) _file.Write("""{"traceEvents":[]}"""u8);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new LaunchException($"--trace: cannot write '{path}': {error.Message}");
        }
    }

    /// <summary>How many events each rank keeps.</summary>
    public static int EventsFor(int ranks, string? asked)
    {
        if (string.IsNullOrWhiteSpace(asked)) return Math.Clamp(UsualInAll / Math.Max(ranks, 1), UsualLeast, UsualMost);
        bool isValid = int.TryParse(asked, CultureInfo.InvariantCulture, out int events) && events is >= Least and <= Most;
        return isValid ? events : throw new LaunchException($"{EventsVariable} is '{asked}'; valid values are {Least} to {Most}");
    }

    /// <summary>Once the hosts have been started.</summary>
    public void Start()
    {
        for (int host = 0; host < _clocks.Length; host++)
        {
            if (!_hosts.IsLocal(host)) _clocks[host].Ask();
        }
    }

    /// <summary>On the thread that reads that host. False for a packet that is not about the timeline.</summary>
    public bool TryTake(int host, Packet packet)
    {
        if (packet.Kind == PacketKind.Time) _clocks[host].OnAnswer(packet);
        else if (packet.Kind == PacketKind.Trace) _received.GetOrAdd(packet.Rank, _ => new MemoryStream()).Write(packet.Data);
        else return false;
        return true;
    }

    /// <summary>Once every host is done. Says what to print, and whether the file was written.</summary>
    public (string Summary, bool IsWritten) Write()
    {
        int ranks = _hosts.OfRank.Length;
        RankTrace[] traces = [.. Enumerable.Range(0, ranks).Select(TakeTrace).OfType<RankTrace>()];
        List<Arrow> arrows = Arrow.Among(traces);
        var alignment = new Alignment(traces, arrows, _hosts.OfRank, Array.ConvertAll(_clocks, clock => clock.Translation()));
        try
        {
            if (_file.CanSeek) _file.Position = 0;
            using (_file)
            using (var json = new Utf8JsonWriter(_file, TraceJson.Options))
            {
                new TraceJson(json, alignment, arrows, ranks).Write(traces, rank => _hosts.NameOf(_hosts.OfRank[rank]));
            }
        }
        catch (IOException error)
        {
            return ($"weftrun: cannot write the timeline to {_path}: {error.Message}", false);
        }

        return (string.Join('\n', TraceSummary.Of(traces, ranks, _path)), true);
    }

    // Whoever forgets the name gives the program's instead.
    private static void RefuseToDestroy(string path)
    {
        var named = new FileInfo(path);
        FileSystemInfo target = named.Exists ? named.ResolveLinkTarget(returnFinalTarget: true) ?? named : named;
        bool hasContent = target is FileInfo { Exists: true, Length: > 0 };
        if (!hasContent || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase)) return;
        using var old = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        byte[] start = new byte[64];
        int length = old.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (start.AsSpan(0, length).IndexOf("\"traceEvents\""u8) >= 0) return;
        throw new LaunchException($"--trace would overwrite '{path}', which is no timeline; name a file for it, such as --trace job.json");
    }

    private RankTrace? TakeTrace(int rank) =>
        _received.TryRemove(rank, out MemoryStream? file) ? RankTrace.Parse(rank, file.GetBuffer().AsSpan(0, (int)file.Length)) : null;
}
