using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using Weft.ThreadSafety;

namespace Weft.Transport.Tcp;

/// <summary>Reaches any rank over TCP. Decides which connection serves each peer and lane.</summary>
/// <remarks>When two ranks dial each other at once the lower one's call wins, so replies can carry the acknowledgements.</remarks>
internal sealed class TcpTransport : ITransport
{
    private const int MostDialers = 16;

    private readonly Dictionary<(int Peer, int Lane), bool> _isSettled = [];
    private readonly Queue<(int Peer, int Lane)> _toDial = new();
    private readonly ConcurrentDictionary<string, IPAddress> _workedForHost = new();
    private readonly object _gate = new();
    private readonly TcpEndpoint[] _endpoints;
    private readonly TcpListing _own;
    private readonly Acceptor _acceptor;
    private int _dialers;
    private bool _isDisposed;

    public TcpTransport(TransportContext context, NetworkOptions options)
    {
        (Context, Options, _endpoints) = (context, options, new TcpEndpoint[context.Lanes]);
        List<IPAddress> addresses = context.IsOnOneHost ? [] : TcpListing.ExternalAddresses(options.Interface);
        static bool IsIPv6(IPAddress address) => address.AddressFamily == AddressFamily.InterNetworkV6;
        IPAddress any = IsIPv6(Loopback.Address) || addresses.Exists(IsIPv6) ? IPAddress.IPv6Any : IPAddress.Any;
        IPAddress listenOn = context.IsOnOneHost ? Loopback.Address : any;
        _own = new TcpListing(HostIdentity.Name, addresses, 0, RandomNumberGenerator.GetBytes(16));
        _acceptor = new Acceptor(this, listenOn);
    }

    public string Name => "tcp";

    public TransportContext Context { get; }

    public NetworkOptions Options { get; }

    public Endpoint Open(int lane, IFrameSink sink) => _endpoints[lane] = new TcpEndpoint(this, lane, sink);

    public void Describe(Card card) => (_own with { Port = _acceptor.Port }).WriteTo(card);

    public bool Reaches(int peer) => true;

    public void Dial(int peer, int lane)
    {
        using (Interrupts.Lock(_gate))
        {
            if (!_isSettled.TryAdd((peer, lane), false)) return;
            _toDial.Enqueue((peer, lane));
            if (_dialers == MostDialers) return;
            _dialers++;
        }

        new Thread(DialQueued) { IsBackground = true, Name = "Weft dial" }.UnsafeStart();
    }

    public bool IsDialing(int peer, int lane)
    {
        using (Interrupts.Lock(_gate)) return !_isDisposed && !_isSettled[(peer, lane)];
    }

    public void OnDialed(int peer, int lane, Socket? socket, string? failure)
    {
        using (Interrupts.Lock(_gate))
        {
            if (IsDialing(peer, lane)) Settle(peer, lane, socket, failure);
            else socket?.Dispose();
        }
    }

    /// <summary>Answers a hello. True when the socket now belongs to an endpoint.</summary>
    public bool TryAccept(Socket socket, byte[] challenge, byte[] hello)
    {
        bool isRank = Handshake.TryReadHello(_own.Secret, challenge, hello, out int peer, out int lane)
            && (uint)peer < Context.Size && (uint)lane < Context.Lanes;
        using (Interrupts.Lock(_gate))
        {
            bool isKnown = _isSettled.TryGetValue((peer, lane), out bool isSettled);
            bool winsOverOwnCall = !isSettled && peer < Context.Rank;
            bool accepted = isRank && !_isDisposed && (!isKnown || winsOverOwnCall);
            // A rank of another job gets an answer that proves nothing, and so learns that it has the wrong address.
            byte[] verdict = isRank ? Handshake.Verdict(_own.Secret, hello, accepted) : new byte[Handshake.VerdictBytes];
            socket.Send(verdict, SocketFlags.None, out _);
            if (!accepted) return false;
            Tune(socket);
            Settle(peer, lane, socket, null);
            return true;
        }
    }

    public IEnumerable<IPAddress> InPreferredOrder(TcpListing listing) =>
        listing.Addresses.OrderBy(address => !address.Equals(_workedForHost.GetValueOrDefault(listing.Host)));

    public void Prefer(TcpListing listing, IPAddress address) => _workedForHost[listing.Host] = address;

    public void Tune(Socket socket)
    {
        socket.NoDelay = true;
        if (Context.IsOnOneHost) return;
        // The peer's kernel answers these probes, so a rank that is paused or collecting is not taken for a cut link.
        int interval = Math.Max(1, (int)Options.LinkTimeout.TotalSeconds / 4);
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, interval);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, interval);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 3);
    }

    public void OnOutOfDescriptors() =>
        Options.OnFatalError("has run out of file descriptors for its TCP connections; raise the limit with 'ulimit -n'");

    public void Dispose()
    {
        using (Interrupts.Lock(_gate)) _isDisposed = true;
        _acceptor.Dispose();
        foreach (TcpEndpoint? endpoint in _endpoints) endpoint?.DiscardOutcomes();
    }

    private void Settle(int peer, int lane, Socket? socket, string? failure)
    {
        _isSettled[(peer, lane)] = true;
        _endpoints[lane].Report(peer, socket, failure);
    }

    private void DialQueued()
    {
        while (true)
        {
            (int Peer, int Lane) next;
            using (Interrupts.Lock(_gate))
            {
                if (!_toDial.TryDequeue(out next))
                {
                    _dialers--;
                    return;
                }
            }

            try
            {
                new Dialer(this, next.Peer, next.Lane, ListingOf(next.Peer)).Run();
            }
            catch (IOException error)
            {
                OnDialed(next.Peer, next.Lane, null, $"cannot be reached ({error.Message})");
            }
        }
    }

    private TcpListing ListingOf(int peer)
    {
        var listing = TcpListing.ReadFrom(Context.CardOf(peer));
        // An address that this host has too, such as a container bridge's, would lead back here.
        bool isHere = Context.IsOnOneHost || Context.SharesHostWith(peer);
        List<IPAddress> addresses = isHere ? [Loopback.Address] : [.. listing.Addresses.Except(_own.Addresses)];
        if (addresses.Count == 0) throw new IOException("its host has no network address of its own");
        return listing with { Addresses = addresses };
    }
}
