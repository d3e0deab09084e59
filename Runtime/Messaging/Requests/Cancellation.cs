using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A request to take another operation back. The guard decides, so its verdict is what that one's waiter sees.</summary>
internal sealed class Cancellation : Operation
{
    private readonly PendingOperation _target;
    private bool _hasWithdrawn;

    private Cancellation(Vni vni, PendingOperation target, Exception? reason)
    {
        (_target, Reason) = (target, reason);
        Prepare(vni, CallerThread.Current, isBlocking: true);
    }

    /// <summary>What the target fails with. With none, it ends with a cancelled status.</summary>
    public Exception? Reason { get; }

    // The framework's own text is looked up under a lock, where an interrupt would lose the cancellation.
    public static OperationCanceledException ErrorFor(CancellationToken token) => new("The operation was canceled.", token);

    /// <summary>Does not wait for the verdict.</summary>
    public static void Request(PendingOperation target, Exception? reason = null) =>
        new Cancellation(target.Operation.Vni, target, reason).Post();

    /// <summary>True when the target has ended with no message, now or before.</summary>
    public static bool TryCancel(PendingOperation target)
    {
        // Read first: once it has ended, it may be serving another VNI.
        Vni vni = target.Operation.Vni;
        if (!target.IsDone)
        {
            var cancellation = new Cancellation(vni, target, null);
            cancellation.Run();
            if (cancellation._hasWithdrawn) return true;
        }

        return target.IsDone && target.Operation is ReceiveOperation receive && receive.TryForgive(target.Version);
    }

    public override void Begin()
    {
        Vni.CatchUpIfBehind();
        if (_target.IsDone) End(hasWithdrawn: false);
        else _target.Operation.Withdraw(this);
    }

    public void End(bool hasWithdrawn)
    {
        _hasWithdrawn = hasWithdrawn;
        Complete();
    }
}
