using Microsoft.Extensions.Logging;

namespace Weft;

/// <summary>The settings of a rank. A setting that is left null comes from its environment variable, or else has its default.</summary>
public sealed record MpiOptions
{
    /// <summary>
    /// How the threads of a rank take turns to communicate (<c>WEFT_THREAD_MODEL</c>). The default is
    /// <see cref="ThreadModel.LockQ"/>.
    /// </summary>
    public ThreadModel? ThreadModel { get; init; }

    /// <summary>
    /// What carries the messages (<c>WEFT_TRANSPORT</c>). The default is <see cref="TransportKind.Auto"/>, and all ranks must
    /// agree.
    /// </summary>
    public TransportKind? Transport { get; init; }

    /// <summary>
    /// The number of virtual network interfaces, or VNIs, from 1 to 64 (<c>WEFT_VNIS</c>). The default is 1, and all ranks must
    /// agree.
    /// </summary>
    /// <remarks>
    /// A VNI is an independent lane for messages. New communicators take the lanes in turn, and threads on different lanes share no
    /// lock.
    /// </remarks>
    public int? Vnis { get; init; }

    /// <summary>
    /// The serializer for the calls that send objects, for <c>Map</c> and for pools. The default is
    /// <see cref="ObjectSerializers.Default"/>.
    /// </summary>
    public IObjectSerializer? Serializer { get; init; }

    /// <summary>
    /// Whether Weft looks for mistakes, such as a receive of the wrong type, and throws for them (<c>WEFT_CHECK</c>). Otherwise
    /// they are warnings or go unseen. It is off by default, and all ranks must agree.
    /// </summary>
    public bool? Check { get; init; }

    /// <summary>
    /// Whether <see cref="Mpi.Dispose"/> waits until all other ranks have ended too, as <c>MPI_Finalize</c> does. A rank that fails
    /// does not wait.
    /// </summary>
    public bool WaitsForAll { get; init; }

    /// <summary>Where Weft logs. Without one it writes to standard error, at the level of <c>WEFT_LOG</c>.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }
}
