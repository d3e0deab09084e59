using System.Runtime.CompilerServices;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>
/// Which epochs this rank has open on a window, and so which calls are in order. They belong to the rank, and to no
/// thread.
/// </summary>
/// <remarks>Threads may lock different targets at once. The program must order all other changes itself.</remarks>
internal sealed class WinEpochs(Win win)
{
    private readonly Epochs _epochs = win.Core.Epochs;
    private Cover _cover;
    private int _locks;
    private int[]? _started;

    /// <summary>What lets this rank access every target.</summary>
    private enum Cover
    {
        None,

        /// <summary>A fence opens an epoch only if an access follows it.</summary>
        UnusedFence,
        Fence,
        LockAll,
        UncheckedLockAll,
    }

    private bool LocksAll => _cover >= Cover.LockAll;

    private string? OpenAccess =>
        LocksAll ? "MPI_Win_lock_all has had no MPI_Win_unlock_all"
        : _cover == Cover.Fence ? "the accesses since MPI_Win_fence have had no fence to end them"
        : _started is not null ? "MPI_Win_start has had no MPI_Win_complete"
        : null;

    private string? OpenLock => Volatile.Read(ref _locks) > 0 ? "MPI_Win_lock has had no MPI_Win_unlock" : null;

    private string? OpenExposure => _epochs.Pairwise.IsPosted ? "MPI_Win_post has had no MPI_Win_wait" : null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Admit(WinPart part)
    {
        if (_cover < Cover.Fence && part.Grant == Grant.None) UseFence(part);
    }

    public void CheckAllClosed() => RefuseIf(OpenAccess ?? OpenLock ?? OpenExposure);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CheckLocked(WinPart part)
    {
        if (!LocksAll && !part.IsLocked) throw NotLocked(part);
    }

    public void CheckPassive()
    {
        if (!LocksAll && _locks == 0) throw OutOfOrder("this call needs a lock; call MPI_Win_lock or MPI_Win_lock_all first");
    }

    public void Fence(bool opensEpoch)
    {
        RefuseIf((_cover == Cover.Fence ? null : OpenAccess) ?? OpenLock ?? OpenExposure);
        try
        {
            _epochs.Fence();
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            // No later fence could end the epoch.
            _cover = Cover.None;
            win.Progress.DiscardAll();
            throw;
        }

        _cover = opensEpoch ? Cover.UnusedFence : Cover.None;
    }

    public void Post(int[] origins)
    {
        RefuseIf(OpenExposure);
        _epochs.Pairwise.Post(origins);
    }

    public void Start(int[] targets)
    {
        RefuseIf(OpenAccess ?? OpenLock);
        _epochs.Start(targets);
        (_started, _cover) = (targets, Cover.None);
        foreach (int target in targets) win.PartOf(target)!.Grant = Grant.Started;
    }

    public void Complete()
    {
        foreach (int target in _started ?? throw OutOfOrder("there has been no MPI_Win_start")) win.PartOf(target)!.Grant = Grant.None;
        _started = null;
        try
        {
            _epochs.Pairwise.Complete();
        }
        catch (MpiException)
        {
            win.Progress.DiscardAll();
            throw;
        }
    }

    /// <summary>Whether the exposure has ended.</summary>
    public bool EndExposure(bool waits)
    {
        if (!_epochs.Pairwise.IsPosted) throw OutOfOrder("there has been no MPI_Win_post");
        if (!waits) return _epochs.Pairwise.TryWait();
        _epochs.Pairwise.Wait();
        return true;
    }

    public void Lock(WinPart part, Grant grant)
    {
        RefuseIf(part.IsLocked ? $"this rank has already locked rank {part.Target.Rank}" : OpenAccess);
        if (grant != Grant.UncheckedLock) part.LockTicket = _epochs.LockForRank(part.Target, KindOf(grant));
        (part.Grant, _cover) = (grant, Cover.None);
        Interlocked.Increment(ref _locks);
    }

    public void Unlock(WinPart part)
    {
        Grant grant = part.IsLocked ? part.Grant : throw NotLocked(part);
        part.Grant = Grant.None;
        Interlocked.Decrement(ref _locks);
        try
        {
            if (grant == Grant.UncheckedLock) part.Target.Flush();
            else _epochs.Unlock(part.Target, KindOf(grant), part.LockTicket);
        }
        catch (MpiException)
        {
            part.DiscardStarted();
            throw;
        }
    }

    public void LockAll(bool isUnchecked)
    {
        RefuseIf(OpenAccess ?? OpenLock);
        if (!isUnchecked) _epochs.LockForRank(null, LockKind.Shared);
        _cover = isUnchecked ? Cover.UncheckedLockAll : Cover.LockAll;
    }

    public void UnlockAll()
    {
        if (!LocksAll) throw OutOfOrder("there has been no MPI_Win_lock_all");
        bool isHeld = _cover == Cover.LockAll;
        _cover = Cover.None;
        try
        {
            _epochs.FlushAll();
        }
        catch (MpiException)
        {
            win.Progress.DiscardAll();
            throw;
        }
        finally
        {
            if (isHeld) _epochs.Unlock(null, LockKind.Shared, 0);
        }
    }

    private static LockKind KindOf(Grant grant) => grant == Grant.ExclusiveLock ? LockKind.Exclusive : LockKind.Shared;

    private static AbiException OutOfOrder(string cause) => new(ErrorClass.RmaSync, cause);

    private static AbiException NotLocked(WinPart part) =>
        OutOfOrder($"this rank has not locked rank {part.Target.Rank} with MPI_Win_lock");

    private static void RefuseIf(string? cause)
    {
        if (cause is not null) throw OutOfOrder(cause);
    }

    private void UseFence(WinPart part)
    {
        const string Advice = "call MPI_Win_fence, MPI_Win_lock, MPI_Win_lock_all or MPI_Win_start first";
        if (_cover == Cover.None) throw OutOfOrder($"no epoch is open on rank {part.Target.Rank}; {Advice}");
        _cover = Cover.Fence;
    }
}
