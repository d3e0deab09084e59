using System.Collections.Concurrent;
using System.CommandLine.Parsing;
using System.ComponentModel;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Weft.Launcher;

/// <summary>Another host, through one ssh connection to a copy of weftrun at the same path.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts until the process ends.")]
internal sealed class RemoteHost : IHost
{
    public const string AgentFlag = "--agent", Greeting = GreetingStart + "1";
    private const string GreetingStart = "weftrun agent ";
    private const int ConnectSeconds = 10, StopMilliseconds = 3000;

    private readonly BlockingCollection<Packet> _outgoing = [];
    private readonly Action<Packet> _report;
    private volatile bool _isStopping, _isForwarding;
    private long _heardAt;

    public RemoteHost(string name, string ssh, int linkTimeoutSeconds, Action<Packet> report)
    {
        _report = report;
        string agent = $"exec {Quote(ProgramResolver.Dotnet)} {Quote(Path.Join(AppContext.BaseDirectory, "weftrun.dll"))} {AgentFlag}";
        // ssh keeps the first value of an option, so the user's own come first.
        string[] command =
        [
            .. File.Exists(ssh) ? [ssh] : CommandLineParser.SplitCommandLine(ssh), "-T", "-x", "-o", "BatchMode=yes", "-o", $"ConnectTimeout={Math.Min(ConnectSeconds, linkTimeoutSeconds)}",
            "-o", $"ServerAliveInterval={Math.Max(linkTimeoutSeconds / 3, 1)}", "-o", "ServerAliveCountMax=3", "--", name, agent,
        ];
        Background.Run("ssh", () =>
        {
            if (Run(command) is { } failure && !_isStopping) report(new Packet(PacketKind.HostFailed, 0, 1, failure));
            report(new Packet(PacketKind.HostDone));
        });
    }

    public void Send(Packet packet)
    {
        if (packet.Kind == PacketKind.Stop) _isStopping = true;
        _outgoing.Add(packet);
    }

    private static string Quote(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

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
    private string? Run(string[] command)
    {
        Process ssh;
        try
        {
            ssh = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;
        }
        catch (Win32Exception error)
        {
            return $"cannot run {command[0]}: {new Win32Exception(error.NativeErrorCode).Message}";
        }

        Task<string> complaints = ssh.StandardError.ReadToEndAsync();
        Background.Run("ssh orders", () => WriteOrders(ssh));
        var replies = new BufferedStream(ssh.StandardOutput.BaseStream);
        string? greeting = AwaitGreeting(replies);
        bool isDone = greeting == Greeting && Forward(new BinaryReader(replies));
        if (!ssh.WaitForExit(isDone ? 0 : 1000)) ssh.Kill();
        if (isDone) return null;
        string detail = complaints.Wait(1000) ? complaints.Result.Trim().ReplaceLineEndings("; ") : "";
        return greeting == Greeting ? $"the connection was lost: {detail}"
            : greeting is not null ? "it has a different version of weftrun"
            : ssh.HasExited && ssh.ExitCode != 255 ? $"cannot start weftrun there, which needs .NET and weftrun at the same paths as here: {detail}"
            : $"cannot be reached: {detail}";
    }

    private bool Forward(BinaryReader replies)
    {
        while (Packet.Read(replies) is { } packet)
        {
            if (packet.Kind == PacketKind.HostDone) return true;
            _isForwarding = true;
            _report(packet);
            Volatile.Write(ref _heardAt, Environment.TickCount64);
            _isForwarding = false;
        }

        return false;
    }

    private void WriteOrders(Process ssh)
    {
        var writer = new BinaryWriter(new BufferedStream(ssh.StandardInput.BaseStream));
        foreach (Packet packet in _outgoing.GetConsumingEnumerable())
        {
            if (!packet.TryWrite(writer) || packet.Kind == PacketKind.Stop) break;
        }

        // A host that has fallen silent must not hold up the end of the job.
        while (!ssh.WaitForExit(StopMilliseconds))
        {
            if (!_isForwarding && Environment.TickCount64 - Volatile.Read(ref _heardAt) >= StopMilliseconds) ssh.Kill();
        }
    }
}
