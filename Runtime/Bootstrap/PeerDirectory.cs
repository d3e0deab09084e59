using System.Globalization;
using Weft.Runtime.Messaging;
using Weft.Transport;

namespace Weft.Runtime.Bootstrap;

/// <summary>Publishes this rank's card, and fetches another's when it is first needed.</summary>
internal sealed class PeerDirectory(IBootstrap bootstrap, Settings settings)
{
    private const string CoresKey = "cores", TransportsKey = "via";

    private readonly Card?[] _cards = new Card?[bootstrap.Size];
    private readonly HostBoard _board = new(bootstrap);
    private int _rounds, _roundOfCards;

    /// <summary>Whom this rank compares itself with: rank 0, and the next rank so that rank 0 hears of a difference too.</summary>
    public int[] Samples { get; } = [0, (bootstrap.Rank + 1) % bootstrap.Size];

    public Card CardOf(int rank) => _cards[rank] ??= Card.Decode(bootstrap.Fetch(_roundOfCards, rank));

    public string? TransportsOf(int rank) => CardOf(rank)[TransportsKey];

    /// <summary>Replaces the cards of any earlier exchange.</summary>
    public void Exchange(LocalRank local)
    {
        string names = "";
        var card = new Card { [TransportContext.HostKey] = HostIdentity.Name, [TransportContext.NetworkKey] = HostIdentity.Network };
        foreach (ITransport transport in local.Transports)
        {
            transport.Describe(card);
            names += (names == "" ? "" : "+") + transport.Name;
        }

        (string Key, string What, string Value)[] shared =
        [
            ("wire", "the wire version of Weft", TransportContext.WireVersion.ToString(CultureInfo.InvariantCulture)),
            ("vnis", "the number of VNIs (WEFT_VNIS)", settings.Vnis.ToString(CultureInfo.InvariantCulture)),
            ("check", "checking (WEFT_CHECK)", settings.Check ? "on" : "off"),
        ];
        foreach ((string key, _, string value) in shared) card[key] = value;
        card[TransportsKey] = names;
        card.SetNumber(CoresKey, HostIdentity.Cores);
        _board.Describe(card);
        Array.Clear(_cards);
        _cards[bootstrap.Rank] = card;
        bootstrap.Publish(_roundOfCards = _rounds++, card.Encode());

        foreach ((string key, string what, _) in shared) RequireSame(key, what);
        if (local.Placement.IsOnOneHost) local.Placement.SharedCores = CardOf(0).Number(CoresKey);
        _board.Join(local.Context);
    }

    public void RequireSameTransports() => RequireSame(TransportsKey, "the transport (WEFT_TRANSPORT)");

    /// <summary>Returns the same on every rank: the objection of the lowest rank that has one. Only rank 0 reads them all.</summary>
    public Objection? Agree(Objection? own)
    {
        int round = _rounds++;
        bootstrap.Publish(round, Objection.Encode(own));
        Objection? first = own;
        for (int rank = 1; bootstrap.Rank == 0 && first is null && rank < bootstrap.Size; rank++) first = Objection.Decode(bootstrap.Fetch(round, rank));

        round = _rounds++;
        bootstrap.Publish(round, bootstrap.Rank == 0 ? Objection.Encode(first) : null);
        return bootstrap.Rank == 0 ? first : Objection.Decode(bootstrap.Fetch(round, 0));
    }

    public void Leave() => _board.Leave();

    private void RequireSame(string key, string what)
    {
        string? own = CardOf(bootstrap.Rank)[key];
        foreach (int other in Samples)
        {
            if (CardOf(other)[key] is var theirs && theirs != own)
            {
                throw new MpiException($"rank {bootstrap.Rank}: {what} is {own} here but {theirs} on rank {other}; all ranks must agree");
            }
        }
    }
}
