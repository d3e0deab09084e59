using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Weft.Launcher;

/// <summary>Another host, through one connection to a copy of weftrun at the same path.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts until the process ends.")]
internal sealed class RemoteHost : IHost
{
    public const string Greeting = GreetingStart + "4";
    private const string GreetingStart = "weftrun agent ";
    private const int StopMilliseconds = 3000, LastWordsMilliseconds = 1000, SshFailed = 255;

    private readonly BlockingCollection<Packet> _outgoing = [];
    private readonly Action<Packet> _report;
    private readonly TimeSpan _grace;
    private readonly TimeSpan? _longestSilence;
    private readonly Heartbeat _heartbeat = new();
    private volatile bool _isStopping, _isForwarding, _hasGreeted, _hasFallenSilent, _isDone;
    private long _heardAt, _graceEndsAt = long.MaxValue;

    public RemoteHost(string[] command, RemoteShell shell, HostOrder order, Action<Packet> report)
    {
        (_report, _grace) = (report, order.Grace);
        // The agent gives up first, so that its ranks are gone when they are announced as dead.
        if (order.KeepsGoing) _longestSilence = Heartbeat.LimitFor(order.LinkTimeout) + TimeSpan.FromSeconds(1);
        Background.Run("ssh", () =>
        {
            string? failure = Run(command, shell);
            _isDone = true;
            if (failure is not null && !_isStopping)
            {
                report(new Packet(_hasGreeted ? PacketKind.HostLost : PacketKind.HostFailed, 0, 1, failure));
            }

            report(new Packet(PacketKind.HostDone));
        });
    }

    public void Send(Packet packet)
    {
        if (packet.Kind is PacketKind.Stop or PacketKind.Kill)
        {
            TimeSpan grace = packet.Kind == PacketKind.Stop && _hasGreeted ? _grace : TimeSpan.Zero;
            Volatile.Write(ref _graceEndsAt, Environment.TickCount64 + (long)grace.TotalMilliseconds);
            _isStopping = true;
        }

        if (!_isDone) _outgoing.Add(packet);
    }

    /// <summary>Skips what a login script printed. Null when no agent ever spoke.</summary>
    private static string? AwaitGreeting(Stream stream)
    {
        var line = new StringBuilder();
        for (int next; (next = stream.ReadByte()) >= 0;)
        {
            if (next == '\n' && line.ToString().StartsWith(GreetingStart, StringComparison.Ordinal)) return line.ToString();
            if (next == '\n' || line.Length > 100) line.Clear();
            else line.Append((char)next);
        }

        return null;
    }

    /// <summary>Returns what went wrong, or null.</summary>
    private string? Run(string[] command, RemoteShell shell)
    {
        ChildProcess ssh;
        try
        {
            ssh = ChildProcess.StartHelper(command, shell.Folder, shell.Variables());
        }
        catch (IOException error)
        {
            return $"cannot run {command[0]}: {error.Message}";
        }

        (string complaints, Ending? ending) = ("", null);
        Thread listener = Background.Run("ssh errors", () => complaints = new StreamReader(ssh.Error).ReadToEnd());
        Thread waiter = Background.Run("ssh exit", () => ending = ssh.AwaitExit());
        Background.Run("ssh orders", () => WriteOrders(ssh));
        Background.Run("ssh watch", () => KillIfSilent(ssh, waiter));
        var replies = new BufferedStream(ssh.Output);
        string? greeting = AwaitGreeting(replies);
        _hasGreeted = greeting == Greeting;
        if (_hasGreeted && _longestSilence is { } limit) StartHeartbeat(ssh, limit);
        bool isDone = _hasGreeted && Forward(new BinaryReader(replies));
        // Slurm counts a step whose srun was killed as failed.
        bool hasEnded = waiter.Join(isDone && !shell.UsesSrun ? 0 : LastWordsMilliseconds);
        if (!hasEnded) ssh.Kill();
        if (isDone) return null;
        if (_hasFallenSilent) return $"it was silent for {_longestSilence?.TotalSeconds} seconds";

        listener.Join(LastWordsMilliseconds);
        string detail = complaints.Trim().ReplaceLineEndings("; ");
        if (_hasGreeted) return $"the connection was lost: {detail}";
        if (greeting is not null) return "it has a different version of weftrun";
        bool wasReached = hasEnded && ending is { Code: not SshFailed };
        return wasReached
            ? $"cannot start weftrun there, which needs .NET and weftrun at the same paths as here: {detail}"
            : $"cannot be reached: {detail}";
    }

    private void StartHeartbeat(ChildProcess ssh, TimeSpan limit) =>
        _heartbeat.Start(beat => !_isDone && _outgoing.TryAdd(beat), limit, onSilence: () =>
        {
            _hasFallenSilent = true;
            ssh.Kill();
        });

    private bool Forward(BinaryReader replies)
    {
        while (Packet.Read(replies) is { } packet)
        {
            if (packet.Kind == PacketKind.HostDone) return true;
            _heartbeat.OnHeard();
            if (packet.Kind == PacketKind.Heartbeat) continue;
            _isForwarding = _heartbeat.IsExcused = true;
            _report(packet);

            // An agent that hangs while it ends still tells the time.
            if (packet.Kind != PacketKind.Time) Volatile.Write(ref _heardAt, Environment.TickCount64);
            _isForwarding = _heartbeat.IsExcused = false;
        }

        return false;
    }

    private void WriteOrders(ChildProcess ssh)
    {
        var writer = new BinaryWriter(new BufferedStream(ssh.Input));
        while (_outgoing.Take().TryWrite(writer))
        {
        }
    }

    // A host that has fallen silent must not hold up the end of the job.
    private void KillIfSilent(ChildProcess ssh, Thread waiter)
    {
        while (!waiter.Join(StopMilliseconds / 4))
        {
            long dueSince = Math.Max(Volatile.Read(ref _heardAt), Volatile.Read(ref _graceEndsAt));
            if (!_isForwarding && Environment.TickCount64 - dueSince >= StopMilliseconds) ssh.Kill();
        }
    }
}
