namespace Weft.Transport.Fabric;

/// <summary>libfabric, or its provider on this rank, cannot do what is asked.</summary>
internal sealed class FabricException(string message) : IOException(message)
{
    /// <summary>Whether the host's first card might yet do.</summary>
    public bool IsOnLaterCard { get; set; }
}
