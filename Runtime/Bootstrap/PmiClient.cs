using System.Globalization;
using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using Weft.Launch;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Bootstrap;

/// <summary>Joins a job through PMI-1, as served by weftrun, Hydra, Slurm and Flux.</summary>
internal sealed class PmiClient : IBootstrap
{
    // Slurm cuts a line at 1,024 bytes whatever it says of its limits.
    private const int BytesPerPiece = 256;

    private readonly Stream _requests, _replies;
    private readonly object _gate = new();
    private readonly string _store;

    private PmiClient(Stream stream, Func<PmiClient, (int Rank, int Size)> identify)
    {
        (_requests, _replies) = (stream, new BufferedStream(stream));
        (Rank, Size) = identify(this);
        if (Size < 1 || (uint)Rank >= Size) throw new IOException($"the launcher says that this is rank {Rank} of {Size}");
        Ask("cmd=init pmi_version=1 pmi_subversion=1", "response_to_init");
        _store = Ask("cmd=get_my_kvsname", "my_kvsname")["kvsname"] ?? "";
        PmiLine mapping = Exchange("cmd=get kvsname=" + _store + " key=" + ProcessMapping.Key);
        Hosts = mapping.IsSuccess ? ProcessMapping.Parse(mapping["value"], Size) : null;
    }

    public int Rank { get; }

    public int Size { get; }

    public int[]? Hosts { get; }

    public static PmiClient OverDescriptor(int descriptor, int rank, int size)
    {
        const int SetFlags = 2, CloseOnExec = 1;
        if (Platform.UsesLinuxCalls && Libc.fcntl(descriptor, SetFlags, CloseOnExec) != 0) throw Libc.Failure($"PMI_FD is {descriptor}");
        return new PmiClient(new FileStream(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.ReadWrite, bufferSize: 0), _ => (rank, size));
    }

    public static PmiClient OverPort(string hostAndPort, string id)
    {
        int colon = hostAndPort.LastIndexOf(':');
        if (colon < 0 || !ushort.TryParse(hostAndPort.AsSpan(colon + 1), out ushort port)) throw new IOException($"PMI_PORT is '{hostAndPort}', which is not HOST:PORT");
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Connect(hostAndPort[..colon], port);
        return new PmiClient(new NetworkStream(socket, ownsSocket: true), client =>
        {
            client.Ask("cmd=initack pmiid=" + id, "initack");
            var settings = new PmiLine($"{client.ReadReply().Text} {client.ReadReply().Text} {client.ReadReply().Text}");
            return (settings.Number("rank") ?? -1, settings.Number("size") ?? -1);
        });
    }

    public void Publish(byte[] card)
    {
        for (int piece = 0, start = 0; start < card.Length; piece++, start += BytesPerPiece)
        {
            int length = Math.Min(BytesPerPiece, card.Length - start);
            string marker = start + length < card.Length ? "m" : "e";
            Ask("cmd=put kvsname=" + _store + " key=" + Key(Rank, piece) + " value=" + marker + Convert.ToHexString(card, start, length), "put_result");
        }

        Ask("cmd=barrier_in", "barrier_out");
    }

    public byte[] Fetch(int rank)
    {
        string hex = "", value;
        int piece = 0;
        do
        {
            value = Ask("cmd=get kvsname=" + _store + " key=" + Key(rank, piece++), "get_result")["value"] ?? "e";
            hex += value[1..];
        }
        while (value[0] == 'm');
        return Convert.FromHexString(hex);
    }

    public void Abort(int exitCode)
    {
        try
        {
            PmiLine.Write(_requests, "cmd=abort exitcode=" + exitCode.ToString(CultureInfo.InvariantCulture));
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // The exit code tells the launcher as well.
        }

        Environment.Exit(exitCode);
    }

    public void Dispose()
    {
        try
        {
            Exchange("cmd=finalize");
        }
        catch (IOException)
        {
            // Nobody is left to tell.
        }

        _requests.Dispose();
    }

    private static string Key(int rank, int piece) => "weft-" + rank.ToString(CultureInfo.InvariantCulture) + "-" + piece.ToString(CultureInfo.InvariantCulture);

    private PmiLine Ask(string request, string expected)
    {
        PmiLine reply = Exchange(request);
        // The request is not quoted whole: a card holds a secret.
        return reply.Command == expected && reply.IsSuccess ? reply : throw new IOException($"the launcher answered '{request.Split(" value=")[0]}' with '{reply.Text}'");
    }

    private PmiLine Exchange(string request)
    {
        using (Interrupts.Lock(_gate))
        {
            try
            {
                PmiLine.Write(_requests, request);
                return ReadReply();
            }
            catch (ObjectDisposedException error)
            {
                throw new IOException("this rank has left the job", error);
            }
        }
    }

    private PmiLine ReadReply() => PmiLine.Read(_replies) ?? throw new IOException("the launcher closed its PMI connection");
}
