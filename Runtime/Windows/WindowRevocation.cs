using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;

namespace Weft.Runtime.Windows;

/// <summary>Ends a window's waits for survivors that have gone off to recover. Runs under the guard.</summary>
/// <remarks>
/// A window has no revocation of its own, and outlives that of its parent while all members are alive. Once one has
/// died it follows its parent, since nothing else could free a rank that waits for a post or for a survivor's lock.
/// Only a lock's target knows whether a request has to wait, so it is the one that refuses it.
/// A living member that leaves amid its locks has given up on the window, which ends the waits for all locks by message.
/// </remarks>
internal sealed class WindowRevocation(WindowCore window, int parentContext)
{
    private volatile bool _isRevoked;

    /// <summary>From any thread.</summary>
    public bool IsRevoked => _isRevoked;

    /// <summary>Whether it needs the sweeps.</summary>
    public bool IsPending => window.Losses.Any;

    private LocalRank Local => window.Channel.Local;

    /// <summary>From any thread.</summary>
    public MpiException Error() => Setback.ErrorOf(Local, Setback.None);

    public void Sweep()
    {
        if (window.Losses.FirstDead is not null && Local.Setbacks.Find(parentContext) is { IsRevoked: true }) Revoke();
        foreach (Origin origin in _isRevoked ? window.Origins : []) origin.TellOfRevocation();
        if (window.Losses.Deserter is not { } deserter) return;
        foreach (Origin origin in window.Origins) origin.FailLocks(() => window.Losses.Breakage(deserter));
    }

    public void Revoke()
    {
        if (_isRevoked) return;
        _isRevoked = true;
        window.Losses.OnRevoked();
        window.Server.DenyHopeless();
        WindowTable.Of(window.Vni).SweepFromNowOn(window);
        DeferredWork.AfterGuard(window.Vni, () =>
        {
            Local.Setbacks.Revoke(window.Channel.Context);
            Local.ReviewFailures();
        });
    }
}
