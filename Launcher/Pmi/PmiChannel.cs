using Weft.Launch;

namespace Weft.Launcher;

/// <summary>A connection that came to a <see cref="PmiDoor"/>.</summary>
internal sealed record Caller(Stream Stream, Func<bool> HasHungUp);

/// <summary>
/// One rank's PMI lines, which come over the descriptor that it inherited or over a connection that it made.
/// Thread-safe.
/// </summary>
/// <remarks>
/// One process at a time is the rank. A Weft rank holds its connection until it exits, so that its children are
/// turned away.
/// </remarks>
internal sealed class PmiChannel(int rank, int size, Action<Packet> report)
{
    private readonly List<Thread> _readers = [];
    private Caller? _caller;
    private volatile Stream? _asker;
    private volatile bool _isJoinedByDescriptor;

    public int Rank => rank;

    public void ListenTo(DescriptorStream inherited)
    {
        lock (_readers) _readers.Add(Background.Run("PMI", () => Read(inherited, isInherited: true)));
    }

    /// <summary>
    /// Answers its greeting, and reads its lines on this thread until it hangs up. False when another process is the
    /// rank.
    /// </summary>
    public bool TryServe(Caller caller)
    {
        lock (_readers)
        {
            bool isFree = !_isJoinedByDescriptor && (_caller is null || _caller.HasHungUp());
            PmiLine.Write(
                caller.Stream,
                isFree ? $"cmd=initack\ncmd=set size={size}\ncmd=set rank={rank}\ncmd=set debug=0" : PmiTicket.TakenReply);
            if (!isFree) return false;
            _caller = caller;
            _readers.RemoveAll(reader => !reader.IsAlive);
            _readers.Add(Thread.CurrentThread);
        }

        Read(caller.Stream, isInherited: false);
        return true;
    }

    public void Reply(string line)
    {
        try
        {
            lock (_readers)
            {
                if (_asker is { } asker) PmiLine.Write(asker, line);
            }
        }
        catch (IOException)
        {
            // Its exit is reported.
        }
    }

    public void AwaitSilence(TimeSpan patience)
    {
        Thread[] readers;
        lock (_readers) readers = [.. _readers];
        foreach (Thread reader in readers) reader.Join(patience);
    }

    private void Read(Stream stream, bool isInherited)
    {
        bool isJoined = false;
        try
        {
            for (var lines = new BufferedStream(stream); PmiLine.Read(lines) is { } line;)
            {
                if (line.Command is "init" or "finalize") isJoined = line.Command == "init";
                if (isInherited) _isJoinedByDescriptor = isJoined;
                _asker = stream;
                report(new Packet(PacketKind.Pmi, rank, 0, line.Text));
            }
        }
        catch (IOException error) when (error.InnerException is FormatException)
        {
            report(new Packet(PacketKind.Pmi, rank, 0, error.Message));
        }
        catch (IOException)
        {
            // It died with a reply unread, and its exit is reported.
        }

        if (isJoined) report(new Packet(PacketKind.HungUp, rank));
        Close(stream);
    }

    private void Close(Stream stream)
    {
        lock (_readers)
        {
            if (_asker == stream) _asker = null;
            if (_caller?.Stream == stream) _caller = null;
            stream.Dispose();
        }
    }
}
