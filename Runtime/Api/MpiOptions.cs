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

    /// <summary>What the <c>Object</c> calls and <c>Map</c> serialize with. The default is <see cref="ObjectSerializers.Default"/>.</summary>
    public IObjectSerializer? Serializer { get; init; }

    /// <summary>Whether mistakes that are otherwise warnings, or go unseen, are errors (<c>WEFT_CHECK</c>). All ranks must agree.</summary>
    public bool? Check { get; init; }

    /// <summary>Whether a rank that ends normally waits until all others have ended too, as <c>MPI_Finalize</c> does.</summary>
    public bool WaitsForAll { get; init; }

    /// <summary>Where Weft logs. Without one it writes to standard error, at the level of <c>WEFT_LOG</c>.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }
}
