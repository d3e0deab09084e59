namespace Weft.Transport;

/// <summary>What every transport knows of the job.</summary>
/// <param name="Rank">This rank.</param>
/// <param name="Size">The number of ranks.</param>
/// <param name="Lanes">The number of endpoints that each transport opens.</param>
/// <param name="Hosts">Each rank's host, if the launcher has said.</param>
/// <param name="Doorbell">Wakes this rank's sleeping thread.</param>
/// <param name="CardOf">Fetches a rank's card on first use; throws <see cref="IOException"/> when it cannot.</param>
internal sealed record TransportContext(int Rank, int Size, int Lanes, int[]? Hosts, Doorbell Doorbell, Func<int, Card> CardOf)
{
    /// <summary>Changes whenever the layout of a frame, a segment or a handshake does.</summary>
    public const int WireVersion = 6;

    public const string HostKey = "host", NetworkKey = "net";

    public bool IsOnOneHost { get; } = Size == 1 || (Hosts is not null && !Hosts.AsSpan().ContainsAnyExcept(Hosts[0]));

    /// <summary>This rank's place among those of its host.</summary>
    public int LocalRank => Hosts?.AsSpan(0, Rank).Count(Hosts[Rank]) ?? Rank;

    public bool SharesHostWith(int peer)
    {
        Card card = CardOf(peer);
        bool isSameMachine = card[HostKey] == HostIdentity.Name || (Hosts is not null && Hosts[peer] == Hosts[Rank]);
        return isSameMachine && card[NetworkKey] == HostIdentity.Network;
    }
}
