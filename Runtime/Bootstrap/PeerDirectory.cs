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

    // Those that had died when the cards were exchanged.
    private readonly HashSet<int> _absent = [];
    private int _rounds, _roundOfCards;

    /// <summary>The lowest rank that took part in the exchange.</summary>
    public int First => Neighbour(-1, 1);

    public int Next => Neighbour(bootstrap.Rank, 1);

    public int Previous => Neighbour(bootstrap.Rank, -1);

    /// <summary>Whom this rank compares itself with: the first, and the next so that the first hears of a difference too.</summary>
    public int[] Samples => [First, Next];

    private bool HasLostAnother => bootstrap.EarlyDeaths.Count > _absent.Count;

    public bool IsPresent(int rank) => !_absent.Contains(rank);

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
        for (int i = _absent.Count; i < bootstrap.EarlyDeaths.Count; i++) _absent.Add(bootstrap.EarlyDeaths[i].Rank);

        foreach ((string key, string what, _) in shared) RequireSame(key, what);
        if (local.Placement.IsOnOneHost) local.Placement.SharedCores = CardOf(First).Number(CoresKey);
        _board.Join(local.Context, IsPresent);
    }

    public void RequireSameTransports() => RequireSame(TransportsKey, "the transport (WEFT_TRANSPORT)");

    /// <summary>Returns the same on every rank: the objection of the lowest rank that has one. Only the first reads them all.</summary>
    /// <remarks>A rank that has died since the exchange may be what the others object to, or be the first. So all then try again.</remarks>
    public Objection? Agree(Objection? own)
    {
        int round = _rounds++;
        bootstrap.Publish(round, Objection.Encode(own));
        Objection? first = own;
        bool collects = bootstrap.Rank == First && !HasLostAnother;
        for (int rank = bootstrap.Rank + 1; collects && first is null && rank < bootstrap.Size; rank++)
        {
            if (IsPresent(rank)) first = Objection.Decode(bootstrap.Fetch(round, rank));
        }

        round = _rounds++;
        bootstrap.Publish(round, collects ? Objection.Encode(first) : null);
        if (HasLostAnother) return new Objection(Retreat.None, "a rank has died");
        return collects ? first : Objection.Decode(bootstrap.Fetch(round, First));
    }

    public void Leave() => _board.Leave();

    private int Neighbour(int rank, int step)
    {
        do rank = (rank + step + bootstrap.Size) % bootstrap.Size;
        while (!IsPresent(rank));
        return rank;
    }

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
