using Weft.Runtime.Windows;

namespace Weft;

/// <summary>A lock on a window. Disposing of it completes this rank's accesses and unlocks; doing so again does nothing.</summary>
public readonly struct Epoch : IDisposable
{
    private readonly HeldLock? _held;
    private readonly long _version;

    internal Epoch(HeldLock held) => (_held, _version) = (held, held.Version);

    /// <summary>Unlocks.</summary>
    public void Dispose() => _held?.Release(_version);
}
