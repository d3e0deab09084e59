namespace Weft;

/// <summary>Says what carries the messages between ranks.</summary>
public enum TransportKind
{
    /// <summary>
    /// Ranks on one host use shared memory. Between hosts they use a fast network through libfabric if there is one, and otherwise
    /// TCP.
    /// </summary>
    Auto,

    /// <summary>All ranks use shared memory, so they must be on one host.</summary>
    SharedMemory,

    /// <summary>All ranks use TCP, even on one host.</summary>
    Tcp,

    /// <summary>All ranks use libfabric, the library for fast networks such as InfiniBand, even on one host.</summary>
    Fabric,
}
