using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows.Locks;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>Opens and closes this rank's epochs on one window, and so knows which targets it may access. Thread-safe.</summary>
internal sealed class Epochs(WindowCore window)
{
    private const int PostTag = 1, CompleteTag = 2;

    // A fence's barrier comes after a wait, so fences take their turns in the order in which they were made.
    private readonly FairMutex _fenceOrder = new();
    private readonly HashSet<int> _heardPosts = [], _heardCompletes = [];
    private int _lockAlls, _waitingLockAlls, _awaitedFences;
    private bool _isFenced;
    private int[]? _started, _posted;

    public LockScheme Scheme { get; private set; } = null!;

    public bool CoverAll => _isFenced || _lockAlls > 0;

    public bool HoldsAll => _lockAlls > 0;

    public bool AwaitsAll => Volatile.Read(ref _waitingLockAlls) > 0;

    /// <summary>Also when a wait for one has been given up.</summary>
    public bool HoldsLocks => AwaitsAll || HoldsAll || window.KnownTargets.ToArray().Any(IsLocked);

    public void Open() => Scheme = LockScheme.For(window);

    public HeldLock Lock(int rank, LockKind kind)
    {
        if ((uint)kind > (uint)LockKind.Exclusive) throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a LockKind");
        return Acquire(window.TargetAt(rank), kind);
    }

    public HeldLock LockAll()
    {
        window.CheckOpen();
        return Acquire(null, LockKind.Shared);
    }

    /// <summary>A lock that belongs to the rank, and to no flow of control. Null is all. Returns the ticket for <see cref="Unlock"/>.</summary>
    public int LockForRank(Target? target, LockKind kind)
    {
        if (target is not null) return AcquireOne(target, new LockRequest(kind));
        AcquireAll(new LockRequest(kind));
        return 0;
    }

    public void Unlock(Target? target, LockKind kind, int ticket)
    {
        if (window.IsDisposed) return;
        try
        {
            if (target is null) Scheme.ReleaseAll();
            else Scheme.Release(target, kind, ticket);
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

    public void Post(ReadOnlySpan<int> origins)
    {
        foreach (int origin in Begin(ref _posted, origins, "Post", "Wait")) window.Channel.SendSignal(origin, PostTag);
    }

    public void Start(ReadOnlySpan<int> targets)
    {
        int[] distinct = Begin(ref _started, targets, "Start", "Complete");
        try
        {
            Hear(distinct, _heardPosts, PostTag);
        }
        catch
        {
            _started = null;
            throw;
        }

        foreach (int target in distinct) window.TargetAt(target).OnEpochOpened();
        _isFenced = false;
    }

    public void Complete()
    {
        int[] targets = End(ref _started, "Start", "Complete");
        foreach (int target in targets) window.TargetAt(target).OnEpochClosed();
        FlushAll();
        foreach (int target in targets) window.Channel.SendSignal(target, CompleteTag);
    }

    public void Wait()
    {
        int[] origins = End(ref _posted, "Post", "Wait");
        try
        {
            Hear(origins, _heardCompletes, CompleteTag);
        }
        catch (InvalidOperationException)
        {
            _posted = origins;
            throw;
        }
    }

    /// <summary>Does what <see cref="Wait"/> does, if that needs no waiting.</summary>
    public bool TryWait()
    {
        foreach (int origin in _posted ?? [])
        {
            if (_heardCompletes.Contains(origin)) continue;
            if (window.Channel.NewLook(origin, CompleteTag).Run().IsCancelled) return false;
            window.Channel.Receive(default, origin, CompleteTag);
            _heardCompletes.Add(origin);
        }

        Wait();
        return true;
    }

    /// <summary>Plain stores need no flush before a barrier, whose own stores are ordered after them.</summary>
    private ValueTask FlushOrigins(bool isBlocking)
    {
        Flight? flight = null;
        foreach (Target? target in window.KnownTargets)
        {
            if (target?.NewFlush(isBlocking) is { } flush) (flight ??= Flight.Begin()).Add(flush.Post());
        }

        return flight?.Land(new Team(window.Channel, 0, isBlocking, 0, 1)) ?? default;
    }

    private bool IsLocked(Target? target) =>
        target is not null && target.IsClaimedBeyond(_started?.Contains(target.Rank) == true ? 1 : 0);

    /// <summary>If a wait throws, the call can be made again, and those who have been heard are not waited for twice.</summary>
    private void Hear(int[] ranks, HashSet<int> heard, int tag)
    {
        foreach (int rank in ranks)
        {
            if (!heard.Contains(rank)) window.Channel.Receive(default, rank, tag);
            heard.Add(rank);
        }

        heard.ExceptWith(ranks);
    }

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
            if (held.OthersNeedThread && thread.Suspender!.Refusal() is { } refusal) AcquireOrThrow(held, refusal);
            else if (target is null) AcquireAll(held.Request);
            else held.Ticket = AcquireOne(target, held.Request);
        }
        catch
        {
            held.GiveUp();
            throw;
        }

        if (_isFenced) _isFenced = false;
        return held;
    }

    private int AcquireOne(Target target, LockRequest request)
    {
        target.OnContending();
        int ticket = Scheme.Acquire(target, request);
        target.OnLocked();
        return ticket;
    }

    private void AcquireAll(LockRequest request)
    {
        Interlocked.Increment(ref _waitingLockAlls);
        Scheme.AcquireAll(request);
        Interlocked.Increment(ref _lockAlls);
        Interlocked.Decrement(ref _waitingLockAlls);
    }

    private void AcquireOrThrow(HeldLock held, Exception refusal)
    {
        int ticket = 0;
        bool isHeld = held.Target is null ? Scheme.TryAcquireAll(held.Request) : Scheme.TryAcquire(held.Target, held.Request, out ticket);
        if (!isHeld) throw refusal;
        held.Ticket = ticket;
        if (held.Target is null) Interlocked.Increment(ref _lockAlls);
        else held.Target.OnEpochOpened();
    }

    private int[] Begin(ref int[]? open, ReadOnlySpan<int> ranks, string begin, string end)
    {
        window.CheckOpen();
        foreach (int rank in ranks) window.TargetAt(rank);
        int[] distinct = [.. ranks.ToArray().Distinct()];
        if (Interlocked.CompareExchange(ref open, distinct, null) is null) return distinct;
        throw new InvalidOperationException($"rank {window.Vni.Rank}: {begin} was called twice with no {end} between");
    }

    private int[] End(ref int[]? open, string begin, string end)
    {
        window.CheckOpen();
        return Interlocked.Exchange(ref open, null)
            ?? throw new InvalidOperationException($"rank {window.Vni.Rank}: {end} was called with no {begin} before it");
    }
}
