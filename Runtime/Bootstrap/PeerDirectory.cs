using System.Globalization;
using Weft.Runtime.Messaging;
using Weft.Transport;

namespace Weft.Runtime.Bootstrap;

/// <summary>Publishes this rank's card, and fetches another's when it is first needed, so that start-up does not grow with the job.</summary>
internal sealed class PeerDirectory(IBootstrap bootstrap, Settings settings)
{
    private const string CoresKey = "cores";

    private readonly Card?[] _cards = new Card?[bootstrap.Size];
    private readonly HostBoard _board = new(bootstrap);

    public Placement Placement { get; } = new(bootstrap.Hosts, bootstrap.Rank, bootstrap.Size);

    public Card CardOf(int rank) => _cards[rank] ??= Card.Decode(bootstrap.Fetch(rank));

    public void Exchange(List<ITransport> transports)
    {
        string names = "";
        var card = new Card { [TransportContext.HostKey] = HostIdentity.Value };
        foreach (ITransport transport in transports)
        {
            transport.Describe(card);
            names += (names == "" ? "" : "+") + transport.Name;
        }

        (string Key, string What, string Value)[] shared =
        [
            ("wire", "the wire version of Weft", TransportContext.WireVersion.ToString(CultureInfo.InvariantCulture)),
            ("vnis", "the number of VNIs (WEFT_VNIS)", settings.Vnis.ToString(CultureInfo.InvariantCulture)),
            ("via", "the transport (WEFT_TRANSPORT)", names),
            ("check", "checking (WEFT_CHECK)", settings.Check ? "on" : "off"),
        ];
        foreach ((string key, _, string value) in shared) card[key] = value;
        card.SetNumber(CoresKey, HostIdentity.Cores);
        _board.Describe(card);
        _cards[bootstrap.Rank] = card;
        bootstrap.Publish(card.Encode());

        // Everyone compares with rank 0, and with the next rank so that rank 0 hears of it too.
        foreach (int other in (ReadOnlySpan<int>)[0, (bootstrap.Rank + 1) % bootstrap.Size])
        {
            foreach ((string key, string what, string value) in shared)
            {
                if (CardOf(other)[key] is var theirs && theirs != value)
                {
                    throw new MpiException($"rank {bootstrap.Rank}: {what} is {value} here but {theirs} on rank {other}; all ranks must agree");
                }
            }
        }

        if (Placement.IsOnOneHost) Placement.SharedCores = CardOf(0).Number(CoresKey);
        _board.Join(CardOf);
    }

    public void Leave() => _board.Leave();
}
