using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>Opens and closes this rank's epochs on one window, and so knows which targets it may access. Thread-safe.</summary>
internal sealed class Epochs(WindowCore window)
{
    private const int PostTag = 1, CompleteTag = 2;

    private int _lockAlls, _waitingLockAlls, _awaitedFences;
    private bool _isFenced;
    private int[]? _started, _posted;

    public LockScheme Scheme { get; private set; } = null!;

    public bool CoverAll => _isFenced || _lockAlls > 0;

    /// <summary>Also when a wait for one has been given up.</summary>
    public bool HoldsLocks => _lockAlls + _waitingLockAlls > 0 || window.KnownTargets.ToArray().Any(target => target is not null && target.Epochs > (_started?.Contains(target.Rank) == true ? 1 : 0));

    public void Open() => Scheme = LockScheme.For(window);

    public Epoch Lock(int rank, LockKind kind)
    {
        if ((uint)kind > (uint)LockKind.Exclusive) throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a LockKind");
        Target target = window.TargetAt(rank);
        HeldLock held = HeldLock.Begin(this, target, kind);
        target.Contenders++;
        held.Ticket = Scheme.Acquire(target, kind);
        target.Contenders = Math.Max(target.Contenders - 1, 0);
        Interlocked.Increment(ref target.Epochs);
        return Opened(held);
    }

    public Epoch LockAll()
    {
        window.CheckOpen();
        HeldLock held = HeldLock.Begin(this, null, LockKind.Shared);
        Interlocked.Increment(ref _waitingLockAlls);
        Scheme.AcquireAll();
        Interlocked.Increment(ref _lockAlls);
        Interlocked.Decrement(ref _waitingLockAlls);
        return Opened(held);
    }

    public void Unlock(Target? target, LockKind kind, int ticket)
    {
        if (window.IsDisposed) return;
        try
        {
            if (target is null) Scheme.ReleaseAll();
            else Scheme.Release(target, kind, ticket);
        }
        finally
        {
            Interlocked.Decrement(ref target is null ? ref _lockAlls : ref target.Epochs);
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
        Blocking.Finish(FlushOrigins(isBlocking: true));
        Blocking.Finish(window.Communicator.Collectives.Barrier(isBlocking: true, CollectiveKind.Fence));
        _isFenced = true;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FenceAsync()
    {
        window.CheckOpen();
        Interlocked.Increment(ref _awaitedFences);
        try
        {
            await FlushOrigins(isBlocking: false).ConfigureAwait(false);
            await window.Communicator.Collectives.Barrier(isBlocking: false, CollectiveKind.Fence).ConfigureAwait(false);
            _isFenced = true;
        }
        finally
        {
            Interlocked.Decrement(ref _awaitedFences);
            if (window.IsDisposed) Close();
        }
    }

    /// <summary>Once the window is disposed of. A fence that has started still needs its barrier, and closes when it ends.</summary>
    public void Close()
    {
        if (Volatile.Read(ref _awaitedFences) == 0) window.Communicator.Collectives.Close();
    }

    public void Post(ReadOnlySpan<int> origins)
    {
        foreach (int origin in Begin(ref _posted, origins, "Post", "Wait")) window.Communicator.Send<byte>([], origin, PostTag);
    }

    public void Start(ReadOnlySpan<int> targets)
    {
        foreach (int target in Begin(ref _started, targets, "Start", "Complete"))
        {
            Interlocked.Increment(ref window.TargetAt(target).Epochs);
            window.Communicator.Receive(Span<byte>.Empty, target, PostTag);
        }

        _isFenced = false;
    }

    public void Complete()
    {
        int[] targets = End(ref _started, "Start", "Complete");
        foreach (int target in targets) Interlocked.Decrement(ref window.TargetAt(target).Epochs);
        FlushAll();
        foreach (int target in targets) window.Communicator.Send<byte>([], target, CompleteTag);
    }

    public void Wait()
    {
        foreach (int origin in End(ref _posted, "Post", "Wait")) window.Communicator.Receive(Span<byte>.Empty, origin, CompleteTag);
    }

    /// <summary>Plain stores need no flush before a barrier, whose own stores are ordered after them.</summary>
    private ValueTask FlushOrigins(bool isBlocking)
    {
        Flight? flight = null;
        foreach (Target? target in window.KnownTargets)
        {
            if (target?.NewFlush(isBlocking) is { } flush) (flight ??= Flight.Begin()).Add((isBlocking ? flush : flush.Shared()).Post());
        }

        return flight?.Land(new Team(window.Channel, 0, isBlocking, 0, 1)) ?? default;
    }

    private Epoch Opened(HeldLock held)
    {
        if (_isFenced) _isFenced = false;
        return held.Open();
    }

    private int[] Begin(ref int[]? open, ReadOnlySpan<int> ranks, string begin, string end)
    {
        window.CheckOpen();
        foreach (int rank in ranks) window.TargetAt(rank);
        int[] distinct = [.. ranks.ToArray().Distinct()];
        return Interlocked.CompareExchange(ref open, distinct, null) is null ? distinct : throw new InvalidOperationException($"rank {window.Vni.Rank}: {begin} was called twice with no {end} between");
    }

    private int[] End(ref int[]? open, string begin, string end)
    {
        window.CheckOpen();
        return Interlocked.Exchange(ref open, null) ?? throw new InvalidOperationException($"rank {window.Vni.Rank}: {end} was called with no {begin} before it");
    }
}
