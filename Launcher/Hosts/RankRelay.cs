using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Carries one rank's input and output, and reports its exit after what it said before it.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Its threads and their queue last until the process ends.")]
internal sealed class RankRelay
{
    private const int ChunkBytes = 32 << 10, ChunksInPipes = 64;

    // A grandchild may hold the pipes open long after the rank.
    private static readonly TimeSpan Straggling = TimeSpan.FromMilliseconds(200), BriefStraggling = TimeSpan.FromMilliseconds(20);

    private readonly int _rank;
    private readonly ChildProcess _process;
    private readonly Action<Packet> _report;
    private readonly BlockingCollection<byte[]>? _input;
    private readonly Thread[] _readers;
    private readonly Thread _waiter;
    private int _forwarding, _forwarded, _forwardedAtExit;

    public RankRelay(PmiChannel pmi, ChildProcess process, string program, JobFolder folder, bool keepsGoing, Action<Packet> report)
    {
        (_rank, Pmi, _process, _report) = (pmi.Rank, pmi, process, report);
        if (_rank == 0)
        {
            _input = [];
            Background.Run("input", WriteInput);
        }
        else
        {
            process.Input.Dispose();
        }

        _readers = [Background.Run("output", () => Read(process.Output, PacketKind.Output)), Background.Run("error", () => Read(process.Error, PacketKind.Error))];
        _waiter = Background.Run("exit", () => ReportExit(program, folder, keepsGoing ? BriefStraggling : Straggling));
    }

    public PmiChannel Pmi { get; }

    public bool HasExited => _process.HasExited;

    /// <summary>By the stopwatch; zero until then.</summary>
    public long ExitedAt { get; private set; }

    public void Feed(byte[] data) => _input?.Add(data);

    public void EndInput() => _input?.CompleteAdding();

    /// <summary>Also what it has started, since it may be a wrapper around the program.</summary>
    public void Kill()
    {
        List<ListedProcess> family = HasExited ? [] : ProcessTable.Family(ProcessTable.All(), process => process.Id == _process.Id);
        _process.Kill();
        foreach (ListedProcess child in family.Skip(1))
        {
            _ = Posix.kill(child.Id, Signals.Kill);
            RemoveRuntimeFiles(child.Id);
        }
    }

    public void AwaitExit(TimeSpan patience) => _waiter.Join(patience);

    /// <summary>Returns once the pipes have ended or fallen silent. Time spent behind a slow reader of the job's output is not silence.</summary>
    public void Drain()
    {
        foreach (Thread reader in _readers)
        {
            for (int seen = -1; !reader.Join(Straggling) && (Volatile.Read(ref _forwarding) > 0 || seen != _forwarded) && seen < _forwardedAtExit + ChunksInPipes;) seen = _forwarded;
        }
    }

    private void WriteInput()
    {
        try
        {
            using Stream input = _process.Input;
            foreach (byte[] data in _input!.GetConsumingEnumerable())
            {
                input.Write(data, 0, data.Length);
                input.Flush();
                _report(new Packet(PacketKind.InputTaken));
            }
        }
        catch (IOException)
        {
            // The rank wants no more.
        }
    }

    private void Read(Stream stream, PacketKind kind)
    {
        byte[] buffer = new byte[ChunkBytes];
        for (int count; (count = stream.Read(buffer, 0, buffer.Length)) > 0;)
        {
            Interlocked.Increment(ref _forwarding);
            _report(new Packet(kind, _rank, 0, buffer[..count]));
            Interlocked.Increment(ref _forwarded);
            Interlocked.Decrement(ref _forwarding);
        }

        // An empty packet marks the end, and lets an unfinished line out.
        _report(new Packet(kind, _rank));
    }

    private void ReportExit(string program, JobFolder folder, TimeSpan patience)
    {
        const string Stopped = "a rank used the terminal itself (/dev/tty), which has stopped the ranks; give rank 0 its input through standard input";
        Ending ending = _process.AwaitExit(() => _report(new Packet(PacketKind.Notice, _rank, 0, Stopped)));
        ExitedAt = Stopwatch.GetTimestamp();
        _forwardedAtExit = _forwarded;
        // Its last PMI line must be heard first, and its last words should come before the verdict.
        Pmi.AwaitSilence(ending.Signal == 0 ? Straggling : patience);
        foreach (Thread reader in _readers) reader.Join(patience);
        string? failure = folder.ReadFailure(_rank);
        if (ending.Signal != 0)
        {
            RemoveRuntimeFiles(_process.Id);
            _report(new Packet(PacketKind.Killed, _rank, ending.Signal, failure ?? ""));
            return;
        }

        // An interpreter that was given the carriage return has not said why it failed.
        if (ending.Code != 0 && failure is null && Executables.LineEndFault(program) is { } fault) failure = JobFolder.Format(new RankFailure($"exited with code {ending.Code}: {fault}", null));
        _report(new Packet(PacketKind.Exited, _rank, ending.Code, failure ?? ""));
    }

    // A .NET process that is killed leaves its debugger pipes behind.
    private static void RemoveRuntimeFiles(int process)
    {
        try
        {
            foreach (string prefix in (string[])["clr-debug-pipe", "dotnet-diagnostic"])
            {
                foreach (string file in Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{process}-*")) File.Delete(file);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // They are only clutter.
        }
    }
}
