using Microsoft.Extensions.Logging;

namespace Weft;

/// <summary>How a rank runs. What is left null comes from the environment, then from the default.</summary>
public sealed record MpiOptions
{
    /// <summary>How threads share the transports (<c>WEFT_THREAD_MODEL</c>). The default is <see cref="ThreadModel.LockQ"/>.</summary>
    public ThreadModel? ThreadModel { get; init; }

    /// <summary>What carries the messages (<c>WEFT_TRANSPORT</c>). All ranks must agree.</summary>
    public TransportKind? Transport { get; init; }

    /// <summary>The number of independent lanes, 1 to 64 (<c>WEFT_VNIS</c>). All ranks must agree.</summary>
    public int? Vnis { get; init; }

    /// <summary>What the <c>Object</c> calls and <c>Map</c> serialize with. The default writes public members as MessagePack.</summary>
    public IObjectSerializer? Serializer { get; init; }

    /// <summary>Where Weft logs. Without one it writes to standard error, at the level of <c>WEFT_LOG</c>.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }
}

/// <summary>How the threads of a rank share its transports. Programs behave the same under all of them.</summary>
public enum ThreadModel
{
    /// <summary>One lock for the library, released between polls.</summary>
    Global,

    /// <summary>A lock for each VNI.</summary>
    PerVni,

    /// <summary>A dedicated thread does the work; callers only enqueue and wait.</summary>
    Offload,

    /// <summary>A hierarchical queue lock; one waiter polls for all.</summary>
    HmcsUsc,

    /// <summary>The holder of a queue lock runs the calls of those behind it.</summary>
    CSync,

    /// <summary>A caller that finds the lock taken leaves its work in a queue and goes on.</summary>
    LockQ,
}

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
