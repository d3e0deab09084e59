using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Carries one rank's input, output and PMI lines, and reports its exit after what it said before it.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Its threads and their queue last until the process ends.")]
internal sealed class RankRelay
{
    private const int ChunkBytes = 32 << 10, ChunksInPipes = 64;

    // A grandchild may hold the pipes open long after the rank.
    private static readonly TimeSpan Straggling = TimeSpan.FromMilliseconds(200);

    private readonly int _rank;
    private readonly RankProcess _process;
    private readonly Action<Packet> _report;
    private readonly BlockingCollection<byte[]>? _input;
    private readonly Thread[] _readers;
    private readonly Thread _waiter;
    private volatile Stream? _pmi;
    private int _forwarding, _forwarded, _forwardedAtExit;

    public RankRelay(int rank, RankProcess process, JobFolder folder, Action<Packet> report)
    {
        (_rank, _process, _report) = (rank, process, report);
        if (rank == 0)
        {
            _input = [];
            Background.Run("input", WriteInput);
        }
        else
        {
            process.Input.Dispose();
        }

        _readers = [Background.Run("PMI", ReadPmi), Background.Run("output", () => Read(process.Output, PacketKind.Output)), Background.Run("error", () => Read(process.Error, PacketKind.Error))];
        _waiter = Background.Run("exit", () =>
        {
            int status = process.AwaitExit();
            (HasExited, _forwardedAtExit) = (true, _forwarded);
            // Its last PMI line must be heard first, and its last words should come before the verdict.
            foreach (Thread reader in _readers) reader.Join(Straggling);
            if (status < 0) RemoveRuntimeFiles();
            report(new Packet(PacketKind.Exited, rank, status, folder.ReadFailure(rank) ?? ""));
        });
    }

    public bool HasExited { get; private set; }

    public void Reply(string line)
    {
        try
        {
            if (_pmi is { } pmi) PmiLine.Write(pmi, line);
        }
        catch (IOException)
        {
            // Its exit is reported.
        }
    }

    public void Feed(byte[] data) => _input?.Add(data);

    public void EndInput() => _input?.CompleteAdding();

    public bool AwaitExit(TimeSpan patience) => _waiter.Join(patience);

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

    private void ReadPmi()
    {
        if ((_pmi = _process.AwaitPmi()) is not { } pmi) return;
        try
        {
            for (var lines = new BufferedStream(pmi); PmiLine.Read(lines) is { } line;) _report(new Packet(PacketKind.Pmi, _rank, 0, line.Text));
        }
        catch (IOException error) when (error.InnerException is FormatException)
        {
            _report(new Packet(PacketKind.Pmi, _rank, 0, error.Message));
        }
        catch (IOException)
        {
            // It died with a reply unread, and its exit is reported.
        }
    }

    // A .NET process that is killed leaves its debugger pipes behind.
    private void RemoveRuntimeFiles()
    {
        try
        {
            foreach (string prefix in (string[])["clr-debug-pipe", "dotnet-diagnostic"])
            {
                foreach (string file in Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{_process.Id}-*")) File.Delete(file);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // They are only clutter.
        }
    }
}
