namespace Weft;

/// <summary>What a program promises about a communicator, in return for speed.</summary>
[Flags]
public enum CommunicatorHints
{
    /// <summary>No promise.</summary>
    None = 0,

    /// <summary>No receive uses a wildcard. Receives are then posted without a lock, and tags spread over the VNIs.</summary>
    NoWildcards = 1,
}
