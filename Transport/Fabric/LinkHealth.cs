namespace Weft.Transport.Fabric;

/// <summary>Works out whether an error on a link is the end of the peer, or a fault of this rank's own provider.</summary>
/// <remarks>
/// Providers do not agree on their codes. So one that does not speak of the connection is local, unless the peer's
/// lifeline ends too.
/// </remarks>
/// <param name="timeToHearOfCut">How long a lifeline takes to end when the peer's host is cut off.</param>
internal sealed class LinkHealth(TimeSpan timeToHearOfCut)
{
    private const int MillisecondsToHearOfDeath = 2000, BrokenPipe = 32;

    private string? _suspicion;
    private long _certainAt;

    /// <summary>Why the peer is gone, as the rest of a sentence about it.</summary>
    public string? Loss { get; private set; }

    /// <summary>What libfabric failed to do.</summary>
    public string? Failure { get; private set; }

    public bool IsSuspect => _suspicion is not null;

    /// <summary>What went wrong here, once the peer has had time to prove dead.</summary>
    public string? LocalFault => Loss is null && Environment.TickCount64 >= _certainAt ? _suspicion : null;

    public void OnLifelineEnded(string reason) => Loss ??= reason;

    public void OnFailure(long error, string doing, bool isAnswerToAccess)
    {
        (string cause, long code) = (Libfabric.Describe(error), Math.Abs(error));
        Failure ??= $"could not {doing}: {cause}";
        // After one error a provider fails all that is queued behind it.
        if (IsSuspect) return;
        if (IsAboutConnection(code)) Loss ??= $"{Link.Ended} ({cause})";
        else if (isAnswerToAccess && code is (Fi.EACCES or Fi.ENOKEY or Fi.EKEYREJECTED)) Loss ??= $"refused a remote access ({cause})";
        else Suspect(Failure, mayBeACut: code is not (Fi.EINVAL or Fi.ENOMEM or Fi.EMSGSIZE or Fi.ENOSPC or Fi.EMFILE));
    }

    public void Suspect(string fault, bool mayBeACut)
    {
        long patience = MillisecondsToHearOfDeath + (mayBeACut ? (long)timeToHearOfCut.TotalMilliseconds : 0);
        if (_suspicion is null) (_suspicion, _certainAt) = (fault, Environment.TickCount64 + patience);
    }

    private static bool IsAboutConnection(long error) => error is BrokenPipe or Fi.ECONNABORTED or Fi.ECONNRESET or Fi.ENOTCONN or Fi.ESHUTDOWN
        or Fi.ETIMEDOUT or Fi.ECONNREFUSED or Fi.ENETUNREACH or Fi.EHOSTDOWN or Fi.EHOSTUNREACH;
}
