using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using Weft.Launch;
using Weft.Transport;

namespace Weft.Runtime.Bootstrap;

/// <summary>A line to a launcher that speaks PMI-1, and the rank that it is for.</summary>
internal sealed class PmiConnection
{
    // weftrun takes its end for the end of the process that is the rank.
    private static PmiConnection? s_heldUntilExit;

    private readonly Stream _requests, _replies;

    private PmiConnection(Stream stream) => (_requests, _replies) = (stream, new BufferedStream(stream));

    public int Rank { get; private set; }

    public int Size { get; private set; }

    /// <summary>For a descriptor that is known to be the launcher's.</summary>
    public static PmiConnection OverDescriptor(int descriptor, int rank, int size) =>
        new(StreamOf(descriptor)) { Rank = rank, Size = size };

    /// <summary>Null when another process is the rank.</summary>
    public static PmiConnection? OverPort(string hostAndPort, string id) => Greet(Dial(hostAndPort), id);

    /// <inheritdoc cref="OverPort"/>
    public static PmiConnection? WithTicket(PmiTicket ticket)
    {
        bool isLocal = ticket.Address.StartsWith(PmiTicket.LocalPrefix, StringComparison.Ordinal);
        Stream stream = isLocal ? DialLocal(ticket.Address[PmiTicket.LocalPrefix.Length..]) : Dial(ticket.Address);
        return s_heldUntilExit = Greet(stream, ticket.Secret);
    }

    public void Write(string line) => PmiLine.Write(_requests, line);

    public PmiLine Read() => PmiLine.Read(_replies) ?? throw new IOException("the launcher closed its PMI connection");

    public void Release()
    {
        if (this != s_heldUntilExit) _requests.Dispose();
    }

    private static FileStream StreamOf(int descriptor) =>
        new(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.ReadWrite, bufferSize: 0);

    private static FileStream DialLocal(string name)
    {
        if (!OperatingSystem.IsLinux()) throw new IOException("weftrun runs on Linux, and this rank does not");
        int socket = LocalSocket.TryConnect(LocalSocket.AddressOf(name), LocalSocket.Stream);
        return socket >= 0
            ? StreamOf(socket)
            : throw Libc.Failure("weftrun cannot be reached; a rank in a network namespace of its own needs its PMI_FD kept open");
    }

    private static NetworkStream Dial(string hostAndPort)
    {
        int colon = hostAndPort.LastIndexOf(':');
        if (colon < 0 || !ushort.TryParse(hostAndPort.AsSpan(colon + 1), out ushort port))
        {
            throw new IOException($"PMI_PORT is '{hostAndPort}', which is not HOST:PORT");
        }

        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Connect(hostAndPort[..colon].Trim('[', ']'), port);
        return new NetworkStream(socket, ownsSocket: true);
    }

    private static PmiConnection? Greet(Stream stream, string id)
    {
        var connection = new PmiConnection(stream);
        connection.Write("cmd=initack pmiid=" + id);
        PmiLine reply = connection.Read();
        if (reply.Text == PmiTicket.TakenReply)
        {
            stream.Dispose();
            return null;
        }

        if (reply is not { Command: "initack", IsSuccess: true })
        {
            throw new IOException($"the launcher answered this rank's greeting with '{reply.Text}'");
        }

        var settings = new PmiLine(connection.Read().Text + " " + connection.Read().Text + " " + connection.Read().Text);
        (connection.Rank, connection.Size) = (settings.Number("rank") ?? -1, settings.Number("size") ?? -1);
        return connection;
    }
}
