namespace Weft;

/// <summary>What carries messages between ranks.</summary>
public enum TransportKind
{
    /// <summary>Shared memory within a host; between hosts a hardware fabric if there is one, else TCP.</summary>
    Auto,

    /// <summary>Shared memory only.</summary>
    SharedMemory,

    /// <summary>TCP, also within a host.</summary>
    Tcp,

    /// <summary>libfabric, also within a host.</summary>
    Fabric,
}
