namespace Weft.Transport.Fabric;

/// <summary>What to ask of libfabric.</summary>
/// <param name="Provider">A provider's name, or null for the best.</param>
/// <param name="IsStrict">Whether to follow the registration rules of RDMA hardware on a provider that does not ask for them.</param>
internal sealed record FabricOptions(string? Provider, bool IsStrict)
{
    /// <summary>How the shm provider's files begin, so that the launcher can remove those of a killed rank.</summary>
    public string FilePrefix { get; init; } = "";

    public string JobName { get; init; } = "";

    public int Ranks { get; init; } = 1;

    /// <summary>The name or subnet of the only card or interface to use.</summary>
    public string? Device { get; init; }

    public bool IsOnOneHost { get; init; }

    /// <summary>
    /// Whether the job goes on when a link is cut. What is read then lands in packets first, since a late answer cannot
    /// be stopped.
    /// </summary>
    public bool SurvivesCuts { get; init; }

    /// <summary>The ranks of a host take its cards in turn. Null takes the first.</summary>
    public int? Turn { get; init; }
}
