using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Starts ranks with plain .NET. They reach PMI on a loopback port, where each is known by a secret id.</summary>
internal sealed class PortableProcessGroup : IProcessGroup
{
    private const int GreetingMilliseconds = 5000, MostUngreeted = 256;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<string, (RankStart Start, TaskCompletionSource<Stream?> Connection)> _expected = new();
    private readonly ConcurrentBag<Process> _processes = [];
    private int _ungreeted;

    public PortableProcessGroup()
    {
        _listener.Start();
        Background.Run("PMI listener", Accept);
    }

    public RankProcess Start(RankStart start)
    {
        var info = new ProcessStartInfo(start.Command[0], start.Command[1..])
        {
            WorkingDirectory = start.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        var connection = new TaskCompletionSource<Stream?>();
        string id = RandomNumberGenerator.GetHexString(32);
        _expected[id] = (start, connection);
        info.Environment.Clear();
        foreach ((string name, string value) in start.Environment) info.Environment[name] = value;
        (info.Environment["PMI_PORT"], info.Environment["PMI_ID"]) = (_listener.LocalEndpoint.ToString(), id);
        try
        {
            Process process = Process.Start(info)!;
            _processes.Add(process);
            return new RankProcess(process.Id, process.StandardInput.BaseStream, process.StandardOutput.BaseStream, process.StandardError.BaseStream, () => connection.Task.Result, () =>
            {
                process.WaitForExit();
                connection.TrySetResult(null);
                return process.ExitCode;
            });
        }
        catch (Win32Exception error)
        {
            throw new IOException(error.Message, error);
        }
    }

    public void Terminate()
    {
        foreach (Process process in _processes)
        {
            try
            {
                process.Kill(entireProcessTree: true);
            }
            catch (Exception error) when (error is InvalidOperationException or AggregateException or Win32Exception)
            {
                // It ended by itself in the meantime.
            }
        }
    }

    public void Dispose()
    {
        Terminate();
        _listener.Dispose();
    }

    private void Accept()
    {
        try
        {
            while (true)
            {
                Socket socket = _listener.AcceptSocket();
                if (Volatile.Read(ref _ungreeted) >= MostUngreeted + _expected.Count) socket.Dispose();
                else if (Interlocked.Increment(ref _ungreeted) > 0) Background.Run("PMI greeting", () => Greet(socket));
            }
        }
        catch (Exception error) when (error is SocketException or InvalidOperationException)
        {
            // The job has ended.
        }
    }

    private void Greet(Socket socket)
    {
        socket.NoDelay = true;
        var stream = new NetworkStream(socket, ownsSocket: true);
        using var patience = new Timer(_ => stream.Dispose(), null, GreetingMilliseconds, Timeout.Infinite);
        try
        {
            if (PmiLine.Read(stream) is { Command: "initack" } line && _expected.TryRemove(line["pmiid"] ?? "", out var rank))
            {
                patience.Dispose();
                PmiLine.Write(stream, $"cmd=initack\ncmd=set size={rank.Start.Size}\ncmd=set rank={rank.Start.Rank}\ncmd=set debug=0");
                if (rank.Connection.TrySetResult(stream)) return;
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // A stranger.
        }
        finally
        {
            Interlocked.Decrement(ref _ungreeted);
        }

        stream.Dispose();
    }
}
