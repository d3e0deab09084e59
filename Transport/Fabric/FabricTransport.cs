using System.Security.Cryptography;
using Weft.ThreadSafety;
using Weft.Transport.Tcp;

namespace Weft.Transport.Fabric;

/// <summary>Reaches any rank through libfabric's reliable datagrams.</summary>
/// <remarks>Those never report a dead peer, so a silent one is watched through an idle TCP connection, its lifeline.</remarks>
internal sealed class FabricTransport(TransportContext context, Provider provider, FabricOptions options, NetworkOptions network) : ITransport
{
    private const string TokenKey = "fi-token", AddressKey = "fi-";

    private readonly FabricEndpoint?[] _endpoints = new FabricEndpoint[context.Lanes];

    public string Name => $"ofi ({provider.Name})";

    public TransportContext Context => context;

    public Provider Provider => provider;

    public NetworkOptions Network => network;

    /// <inheritdoc cref="FabricOptions.SurvivesCuts"/>
    public bool SurvivesCuts => options.SurvivesCuts && !context.IsOnOneHost;

    public TcpTransport Lifelines { get; } = new(context, network);

    public long Token { get; } = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    public Endpoint Open(int lane, IFrameSink sink)
    {
        try
        {
            var port = new Port(provider, context, options.FilePrefix);
            FabricEndpoint endpoint = _endpoints[lane] = new FabricEndpoint(this, port, lane, sink);
            endpoint.Begin();
            return endpoint;
        }
        catch (FabricException error)
        {
            error.IsOnLaterCard = provider.IsOneOfSeveral;
            throw;
        }
    }

    /// <summary>
    /// Before any other use: sends a packet to one rank, and waits for that of another. Returns what went wrong, or
    /// null.
    /// </summary>
    public string? Try(int? to, int? from, TimeSpan patience)
    {
        FabricEndpoint endpoint = _endpoints[0]!;
        long deadline = Environment.TickCount64 + (long)patience.TotalMilliseconds;
        try
        {
            FabricLink? outward = to is null ? null : endpoint.LinkTo(to.Value);
            FabricLink? inward = from is null ? null : endpoint.LinkTo(from.Value);
            outward?.TrySendMark();
            var spinner = new Spinner(CallerThread.Current, Patience.Brief);
            while (outward is { IsSending: true } || inward is { HasHeard: false })
            {
                if (Environment.TickCount64 > deadline || outward?.Health.Failure is not null) break;
                if (endpoint.Poll() == 0 && !spinner.Spin()) Interrupts.Sleep(1);
            }

            if (outward?.Health.Failure is { } failure) return $"libfabric {failure}";
            return inward is { HasHeard: false }
                ? $"nothing came from rank {from} within {patience.TotalSeconds} seconds"
                : null;
        }
        catch (IOException error)
        {
            return error.Message;
        }
    }

    public void Describe(Card card)
    {
        Lifelines.Describe(card);
        card[TokenKey] = Convert.ToHexString(BitConverter.GetBytes(Token));
        for (int lane = 0; lane < _endpoints.Length; lane++)
        {
            card[AddressKey + lane] = Convert.ToHexString(_endpoints[lane]!.Port.Name);
        }
    }

    public (byte[] Name, long Token) ListingOf(int peer, int lane)
    {
        Card card = context.CardOf(peer);
        byte[] name = Convert.FromHexString(card.Require(AddressKey + lane));
        return (name, BitConverter.ToInt64(Convert.FromHexString(card.Require(TokenKey))));
    }

    public bool Reaches(int peer) => true;

    public void Dispose()
    {
        foreach (FabricEndpoint? endpoint in _endpoints) endpoint?.Dispose();
        Lifelines.Dispose();
        provider.Dispose();
    }
}
