using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows.Locks;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>Opens and closes this rank's epochs on one window, and so knows which targets it may access. Thread-safe.</summary>
internal sealed class Epochs(WindowCore window)
{
    // A fence's barrier comes after a wait, so fences take their turns in the order in which they were made.
    private readonly FairMutex _fenceOrder = new();
    private int _lockAlls, _waitingLockAlls, _awaitedFences;
    private bool _isFenced;

    public LockScheme Scheme { get; private set; } = null!;

    /// <summary>Null unless the locks are words in memory that all ranks share.</summary>
    public LockStakes? Stakes { get; private set; }

    public Pairwise Pairwise { get; } = new(window);

    public bool CoverAll => _isFenced || _lockAlls > 0;

    public bool HoldsAll => _lockAlls > 0;

    public bool AwaitsAll => Volatile.Read(ref _waitingLockAlls) > 0;

    /// <summary>Also when a wait for one has been given up.</summary>
    public bool HoldsLocks => AwaitsAll || HoldsAll || window.KnownTargets.ToArray().Any(IsLocked);

    public void Open(bool sharesMemory)
    {
        Scheme = LockScheme.For(window);
        if (sharesMemory && window.Sync is (PassiveSync.BestEffort or PassiveSync.WriterPreference))
        {
            Stakes = LockStakes.For(window);
        }
    }

    public HeldLock Lock(int rank, LockKind kind)
    {
        if ((uint)kind > (uint)LockKind.Exclusive)
        {
            throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a LockKind");
        }

        return Acquire(window.TargetAt(rank), kind);
    }

    public HeldLock LockAll()
    {
        window.CheckOpen();
        return Acquire(null, LockKind.Shared);
    }

    /// <summary>A lock that belongs to the rank, and to no flow of control. Null is all. Returns the ticket for <see cref="Unlock"/>.</summary>
    public int LockForRank(Target? target, LockKind kind) => Acquire(target, new LockRequest(kind), refusal: null);

    public void Unlock(Target? target, LockKind kind, int ticket)
    {
        if (window.IsDisposed) return;
        try
        {
            if (target is null) Scheme.ReleaseAll();
            else Scheme.Release(target, kind, ticket);
            Stakes?.Lower(target);
        }
        catch (ObjectDisposedException) when (window.IsDisposed)
        {
            // Another thread has disposed of the window, and has told the others that this lock is lost.
        }
        finally
        {
            if (target is null) Interlocked.Decrement(ref _lockAlls);
            else target.OnEpochClosed();
        }
    }

    public void FlushAll()
    {
        Interlocked.MemoryBarrier();
        Blocking.Finish(FlushOrigins(isBlocking: true));
    }

    public void Fence()
    {
        window.CheckOpen();
        if (Volatile.Read(ref _awaitedFences) > 0)
        {
            _fenceOrder.Lock();
            _fenceOrder.Unlock();
        }

        Blocking.Finish(FlushOrigins(isBlocking: true));
        Blocking.Finish(window.Communicator.Collectives.Barrier(isBlocking: true, CollectiveKind.Fence));
        _isFenced = true;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public async ValueTask FenceAsync()
    {
        window.CheckOpen();
        Interlocked.Increment(ref _awaitedFences);
        await _fenceOrder.LockAsync().ConfigureAwait(false);
        try
        {
            await FlushBeforeFence().ConfigureAwait(false);
            await window.Communicator.Collectives.Barrier(isBlocking: false, CollectiveKind.Fence).ConfigureAwait(false);
            _isFenced = true;
        }
        finally
        {
            Interlocked.Decrement(ref _awaitedFences);
            _fenceOrder.Unlock();
            if (window.IsDisposed) Close();
        }
    }

    /// <summary>Once the window is disposed of. A fence that has started still needs its barrier, and closes when it ends.</summary>
    public void Close()
    {
        if (Volatile.Read(ref _awaitedFences) == 0) window.Communicator.Close();
    }

    public void Start(ReadOnlySpan<int> targets)
    {
        Pairwise.Start(targets);
        _isFenced = false;
    }

    /// <summary>Plain stores need no flush before a barrier, whose own stores are ordered after them.</summary>
    private ValueTask FlushOrigins(bool isBlocking)
    {
        Flight? flight = null;
        foreach (Target? target in window.KnownTargets)
        {
            if (target is { IsSettled: false } && target.NewFlush(isBlocking) is { } flush)
            {
                (flight ??= Flight.Begin()).Add(flush.Post());
            }
        }

        return flight?.Land(new Team(window.Channel, 0, isBlocking, 0, 1)) ?? default;
    }

    private bool IsLocked(Target? target) =>
        target is not null && target.IsClaimedBeyond(Pairwise.HasStarted(target.Rank) ? 1 : 0);

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask FlushBeforeFence()
    {
        try
        {
            await FlushOrigins(isBlocking: false).ConfigureAwait(false);
        }
        catch (ObjectDisposedException) when (window.IsDisposed)
        {
            // Disposing has flushed, and the others still need this rank in the barrier.
        }
    }

    private HeldLock Acquire(Target? target, LockKind kind)
    {
        CallerThread thread = CallerThread.Current;
        var held = HeldLock.Begin(this, target, kind, thread);
        try
        {
            // To wait on the thread would keep the holder from running, so a caller that cannot be suspended only tries.
            held.Ticket = Acquire(target, held.Request, held.OthersNeedThread ? thread.Suspender!.Refusal() : null);
        }
        catch
        {
            held.GiveUp();
            throw;
        }

        if (_isFenced) _isFenced = false;
        return held;
    }

    /// <summary>With a refusal it only tries, and throws that if the lock is taken.</summary>
    private int Acquire(Target? target, LockRequest request, Exception? refusal)
    {
        if (target is { HasDied: true }) throw window.Losses.FailureOf(target.Rank);
        bool isAlone = target?.OnContending() ?? (Interlocked.Increment(ref _waitingLockAlls) == 1 && Volatile.Read(ref _lockAlls) == 0);
        int ticket = 0;
        try
        {
            Stakes?.Raise(target, isAlone);
            if (refusal is not null) ticket = TryAcquire(target, request) ?? throw refusal;
            else if (target is null) Scheme.AcquireAll(request);
            else ticket = Scheme.Acquire(target, request);
        }
        catch (Exception error) when (error == refusal || error is RankFailedException)
        {
            // It has left nothing behind, except at a lock that is broken for all.
            Stakes?.Lower(target);
            if (target is null) Interlocked.Decrement(ref _waitingLockAlls);
            else target.OnTurnedAway();
            throw;
        }

        if (target is null) OnAllLocked();
        else target.OnLocked();
        return ticket;
    }

    private int? TryAcquire(Target? target, LockRequest request)
    {
        if (target is null) return Scheme.TryAcquireAll(request) ? 0 : null;
        return Scheme.TryAcquire(target, request, out int ticket) ? ticket : null;
    }

    private void OnAllLocked()
    {
        Interlocked.Increment(ref _lockAlls);
        Interlocked.Decrement(ref _waitingLockAlls);
    }
}
