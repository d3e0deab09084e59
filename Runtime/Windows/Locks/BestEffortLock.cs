namespace Weft.Runtime.Windows.Locks;

/// <summary>
/// The lock of Gerstenberger, Besta and Hoefler: a counter at each rank, and one at rank 0 that keeps writers and
/// lock-all apart.
/// </summary>
/// <remarks>A failed attempt is undone and repeated after a growing pause, so nothing is fair.</remarks>
internal sealed class BestEffortLock(WindowCore window) : LockScheme(window)
{
    // In a rank's counter, and in the global one.
    private const long Writer = 1, Reader = 2, LockAll = 1L << 32;
    private const int LongestBackoff = 256;

    /// <summary>Only a benchmark turns it off.</summary>
    public bool BacksOff { get; set; } = true;

    public override int Acquire(Target target, LockRequest request)
    {
        if (!TryAcquire(target, request.Kind)) Retry(target, request.Kind);
        return 0;
    }

    // Another contender's attempt, which it then undoes, can make this one fail.
    public override bool TryAcquire(Target target, LockRequest request, out int ticket)
    {
        ticket = 0;
        return TryAcquire(target, request.Kind);
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        try
        {
            target.Flush();
            target.Update(ControlBlock.State, Op.Sum, kind == LockKind.Shared ? -Reader : -Writer);
        }
        finally
        {
            if (kind == LockKind.Exclusive) AddGlobal(-Writer);
        }
    }

    public override void AcquireAll(LockRequest request) => Retry(null, LockKind.Shared);

    public override bool TryAcquireAll(LockRequest request) => TryAcquireAll();

    public override void ReleaseAll()
    {
        try
        {
            Window.Epochs.FlushAll();
        }
        finally
        {
            AddGlobal(-LockAll);
        }
    }

    private void Retry(Target? target, LockKind kind)
    {
        var wait = new LockWait(Window, target);
        int pauses = 1;
        while (!(target is null ? TryAcquireAll() : TryAcquire(target, kind)))
        {
            // At random, or contenders that undo each other's attempts would stay in step.
            int left = 1 + Random.Shared.Next(pauses);
            while (left > 0 && !wait.Pause()) left--;
            pauses = BacksOff ? Math.Min(2 * pauses, LongestBackoff) : 1;
        }
    }

    private bool TryAcquire(Target target, LockKind kind)
    {
        if (kind == LockKind.Shared)
        {
            if ((target.Update(ControlBlock.State, Op.Sum, Reader) & Writer) == 0) return true;
            target.Update(ControlBlock.State, Op.Sum, -Reader);
            return false;
        }

        bool mayTry = AddGlobal(Writer) < LockAll, isHeld = false;
        try
        {
            return isHeld = mayTry && target.CompareExchange(ControlBlock.State, Writer, 0) == 0;
        }
        finally
        {
            if (!isHeld) AddGlobal(-Writer);
        }
    }

    private bool TryAcquireAll()
    {
        if (AddGlobal(LockAll) % LockAll == 0) return true;
        AddGlobal(-LockAll);
        return false;
    }

    private long AddGlobal(long amount) => Window.TargetAt(0).Update(ControlBlock.Global, Op.Sum, amount);
}
