using Weft.Runtime.Windows;

namespace Weft;

/// <summary>A lock that is held on a window. The locked parts may be accessed until it is disposed of, which any thread may do.</summary>
public readonly struct Epoch : IDisposable
{
    private readonly HeldLock? _held;
    private readonly long _version;

    internal Epoch(HeldLock held) => (_held, _version) = (held, held.Version);

    /// <summary>
    /// Waits until this rank's accesses have taken effect, and unlocks. A second call does nothing. It is not collective.
    /// </summary>
    /// <exception cref="RankFailedException">A rank has died, and an access to it may not have arrived.</exception>
    public void Dispose() => _held?.Release(_version);
}
