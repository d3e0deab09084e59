using System.Security.Cryptography;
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

    public TcpTransport Lifelines { get; } = new(context, network);

    public long Token { get; } = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    public Endpoint Open(int lane, IFrameSink sink) => _endpoints[lane] = new FabricEndpoint(this, new Port(provider, context.Size, options.FilePrefix), lane, sink);

    public void Describe(Card card)
    {
        Lifelines.Describe(card);
        card[TokenKey] = Convert.ToHexString(BitConverter.GetBytes(Token));
        for (int lane = 0; lane < _endpoints.Length; lane++) card[AddressKey + lane] = Convert.ToHexString(_endpoints[lane]!.Port.Name());
    }

    public (byte[] Name, long Token) ListingOf(int peer, int lane)
    {
        Card card = context.CardOf(peer);
        return (Convert.FromHexString(card.Require(AddressKey + lane)), BitConverter.ToInt64(Convert.FromHexString(card.Require(TokenKey))));
    }

    public bool Reaches(int peer) => true;

    public void Dispose()
    {
        foreach (FabricEndpoint? endpoint in _endpoints) endpoint?.Dispose();
        Lifelines.Dispose();
        provider.Dispose();
    }
}
