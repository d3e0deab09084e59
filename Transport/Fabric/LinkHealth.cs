using Weft.Transport.Tcp;

namespace Weft.Transport.Fabric;

/// <summary>Works out whether an error on a link is the end of the peer, or a fault of this rank's own provider.</summary>
/// <remarks>Providers do not agree on their codes. So one that does not speak of the connection is local, unless the peer's lifeline ends too.</remarks>
internal sealed class LinkHealth
{
    private const int MillisecondsToHearOfDeath = 2000, BrokenPipe = 32;

    private string? _suspicion;
    private long _suspectedAt;

    /// <summary>Why the peer is gone, as the rest of a sentence about it.</summary>
    public string? Loss { get; private set; }

    /// <summary>What libfabric failed to do.</summary>
    public string? Failure { get; private set; }

    public bool IsSuspect => _suspicion is not null;

    /// <summary>What went wrong here, once the peer has had time to prove dead.</summary>
    public string? LocalFault => Loss is null && Environment.TickCount64 - _suspectedAt >= MillisecondsToHearOfDeath ? _suspicion : null;

    public void OnLifelineEnded(string reason) => Loss ??= reason;

    public void OnFailure(long error, string doing, bool isAnswerToAccess = false)
    {
        string cause = Libfabric.Describe(error);
        Failure ??= $"could not {doing}: {cause}";
        if (IsAboutConnection(Math.Abs(error))) Loss ??= $"{TcpLink.Ended} ({cause})";
        else if (isAnswerToAccess && Math.Abs(error) is (Fi.EACCES or Fi.ENOKEY or Fi.EKEYREJECTED)) Loss ??= $"refused a remote access ({cause})";
        else Suspect(Failure);
    }

    public void Suspect(string fault)
    {
        if (_suspicion is null) (_suspicion, _suspectedAt) = (fault, Environment.TickCount64);
    }

    private static bool IsAboutConnection(long error) => error is BrokenPipe or Fi.ECONNABORTED or Fi.ECONNRESET or Fi.ENOTCONN or Fi.ESHUTDOWN
        or Fi.ETIMEDOUT or Fi.ECONNREFUSED or Fi.ENETUNREACH or Fi.EHOSTDOWN or Fi.EHOSTUNREACH or Fi.ECANCELED;
}
