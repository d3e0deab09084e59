namespace Weft.Abi;

/// <summary>One-sided communication: epochs and flushes. Of the assertions, only those that save work here are used.</summary>
internal static class WindowSynchronization
{
    private const int Exclusive = 234, Shared = 235;
    private const int NoCheck = 1024, NoStore = 2048, NoPut = 4096, NoPrecede = 8192, NoSucceed = 16384;

    [Export("MPI_Win_fence")]
    public static void Fence(int assertions, Win win)
    {
        Check(assertions, NoStore | NoPut | NoPrecede | NoSucceed | NoCheck);
        win.Epochs.Fence(opensEpoch: (assertions & NoSucceed) == 0);
        win.Progress.FinishAll();
    }

    [Export("MPI_Win_post")]
    public static void Post(MpiGroup group, int assertions, Win win)
    {
        Check(assertions, NoCheck | NoStore | NoPut);
        win.Epochs.Post(RanksOf(group, win));
    }

    [Export("MPI_Win_start")]
    public static void Start(MpiGroup group, int assertions, Win win)
    {
        Check(assertions, NoCheck);
        win.Epochs.Start(RanksOf(group, win));
    }

    [Export("MPI_Win_complete")]
    public static void Complete(Win win)
    {
        win.Epochs.Complete();
        win.Progress.FinishAll();
    }

    [Export("MPI_Win_wait")]
    public static void Wait(Win win) => win.Epochs.EndExposure(waits: true);

    [Export("MPI_Win_test")]
    public static void Test(Win win, out bool flag) => flag = win.Epochs.EndExposure(waits: false);

    [Export("MPI_Win_lock")]
    public static void Lock(int kind, int rank, int assertions, Win win)
    {
        Check(assertions, NoCheck);
        if (kind is not (Exclusive or Shared))
        {
            throw new AbiException(ErrorClass.Arg, $"{kind} is neither MPI_LOCK_EXCLUSIVE nor MPI_LOCK_SHARED");
        }

        if (win.PartOf(rank) is not { } part) return;
        Grant grant = kind == Shared ? Grant.SharedLock : Grant.ExclusiveLock;
        win.Epochs.Lock(part, assertions == NoCheck ? Grant.UncheckedLock : grant);
    }

    [Export("MPI_Win_unlock")]
    public static void Unlock(int rank, Win win)
    {
        if (win.PartOf(rank) is not { } part) return;
        win.Epochs.Unlock(part);
        win.Progress.Finish(part);
    }

    [Export("MPI_Win_lock_all")]
    public static void LockAll(int assertions, Win win)
    {
        Check(assertions, NoCheck);
        win.Epochs.LockAll(isUnchecked: assertions == NoCheck);
    }

    [Export("MPI_Win_unlock_all")]
    public static void UnlockAll(Win win)
    {
        win.Epochs.UnlockAll();
        win.Progress.FinishAll();
        win.Progress.Offer();
    }

    [Export("MPI_Win_flush")]
    public static void Flush(int rank, Win win)
    {
        if (win.PartOf(rank) is not { } part) return;
        win.Epochs.CheckLocked(part);
        part.Target.Flush();
        Interlocked.MemoryBarrier();
        win.Progress.Finish(part);
    }

    [Export("MPI_Win_flush_local")]
    public static void FlushLocal(int rank, Win win)
    {
        if (win.PartOf(rank) is not { } part) return;
        win.Epochs.CheckLocked(part);
        win.Progress.Finish(part);
    }

    [Export("MPI_Win_flush_all")]
    public static void FlushAll(Win win)
    {
        win.Epochs.CheckPassive();
        win.Core.Epochs.FlushAll();
        win.Progress.FinishAll();
        win.Progress.Offer();
    }

    [Export("MPI_Win_flush_local_all")]
    public static void FlushLocalAll(Win win)
    {
        win.Epochs.CheckPassive();
        win.Progress.FinishAll();
        win.Progress.Offer();
    }

    [Export("MPI_Win_sync")]
    public static void Sync(Win win)
    {
        win.Epochs.CheckPassive();
        win.Progress.Offer();
        Interlocked.MemoryBarrier();
    }

    // The standard has classes of its own for a wrong assertion and lock type, but MPICH does not use them.
    private static void Check(int assertions, int allowed)
    {
        if ((assertions & ~allowed) != 0)
        {
            throw new AbiException(
                ErrorClass.Arg, $"{assertions} is not made of the MPI_MODE_ values that this call takes");
        }
    }

    private static int[] RanksOf(MpiGroup group, Win win)
    {
        int[] ranks = new int[group.Members.Size];
        for (int i = 0; i < ranks.Length; i++)
        {
            ranks[i] = win.Core.Channel.Peers.PositionOf(group.Members[i]);
            if (ranks[i] < 0) throw new AbiException(ErrorClass.Group, $"rank {i} of the group has no part in the window");
        }

        return ranks;
    }
}
