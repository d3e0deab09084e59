using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>Something that a caller starts on a VNI and that ends exactly once. Each role is a type of its own.</summary>
/// <remarks>
/// <code>
/// State     Owner                 Left by
/// New       its author            Post
/// Running   the VNI's guard       Complete or Fail, from whichever one list of the VNI holds it
/// Done      its handle's holders  Finish, in which one of them retires that version
/// Retired   the pool              Prepare
/// </code>
/// Whatever ends it early takes it out of that list under the guard, and only then fails it: a cancellation, the loss
/// of its peer, this rank's departure. So whoever comes second finds nothing. An interrupt ends no operation, and
/// neither does disposing of its communicator. Its buffer is in use until it is done, and no blocking call ends earlier.
/// <para>Only receives and probes stand in the matcher, but a node apart would cost every message an indirection.</para>
/// </remarks>
internal abstract class Operation(bool isPlainReceive = false) : MatchNode(isReceive: true), IWorkItem
{
    /// <summary>Whether it is a <see cref="ReceiveOperation"/>. In precompiled code a type test would be a call.</summary>
    public readonly bool IsPlainReceive = isPlainReceive;

    public Completion Completion;
    public Status Status;
    public Exception? Error;

    private IWorkItem? _nextQueued;
    private OperationTask? _task;

    public Vni Vni { get; private set; } = null!;

    public CallerThread Author { get; private set; } = null!;

    /// <summary>Whether its author waits for it in the call that started it.</summary>
    public bool IsBlocking { get; private set; }

    /// <summary>What a timeline calls a wait for it.</summary>
    public virtual string Name => "Wait";

    /// <summary>The rank of the world that it waits for, or once it is done has waited for last. Negative if there is none.</summary>
    public virtual int AwaitedRank => MatchKey.Any;

    public ref IWorkItem? NextQueued => ref _nextQueued;

    /// <summary>For its author, or the holder of its handle.</summary>
    public PendingOperation Pending => new(this, Completion.Version);

    /// <summary>What an <c>await</c> sees of it.</summary>
    public OperationTask Task => _task ??= new OperationTask(this);

    /// <summary>Before posting: prepares it to be awaited, and to be finished on any thread.</summary>
    public Operation Shared()
    {
        Completion.IsUnfenced = false;
        return this;
    }

    /// <summary>On its author's thread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Operation Post()
    {
        Vni.Post(this, Author);
        return this;
    }

    /// <summary>Posts it, and returns its handle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PendingOperation Start() => Post().Pending;

    /// <summary>Posts it, to be awaited.</summary>
    public OperationTask StartAsync(CancellationToken cancellationToken = default)
    {
        // A token that is already cancelled takes no message, even one that is waiting.
        if (cancellationToken.IsCancellationRequested) EndUnmatched(Cancellation.ErrorFor(cancellationToken));
        else Shared().Post().Task.CancelWith(cancellationToken);
        return Task;
    }

    /// <summary>Posts it and waits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status Run() => Post().WaitAndFinish();

    /// <summary>Waits for an operation that has no handle, and recycles it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status WaitAndFinish()
    {
        long version = Completion.Version;
        ThreadCache<ReceiveOperation> cache = ReceiveOperation.Cache;
        if (!Completion.HasEnded(version)) new PendingOperation(this, version).Block(cache.Thread);
        Completion.TryRetireAlone(version);
        return TakeResult(cache);
    }

    /// <summary>Takes the result of a finished operation, which makes every handle to it stale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status Finish(long version)
    {
        ThreadCache<ReceiveOperation> cache = ReceiveOperation.Cache;
        return IsKeptBy(cache.Thread) && Completion.TryRetireAlone(version) ? TakeResult(cache) : FinishShared(version, cache);
    }

    /// <summary>The usual case of <see cref="Finish"/>, with no status. False, with nothing done, in any other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFinishPlainly(long version, ThreadCache<ReceiveOperation> cache)
    {
        if (!IsPlainReceive || !IsKeptBy(cache.Thread) || !Completion.HasEnded(version) || Error is not null) return false;
        if (!Completion.TryRetireAlone(version)) return false;
        Unsafe.As<ReceiveOperation>(this).Recycle(cache);
        return true;
    }

    public static InvalidOperationException StaleHandle() => new("This request has already been waited for; its handle is stale.");

    // Under the guard from here on.

    void IWorkItem.Apply() => Vni.Apply(this);

    /// <summary>Hands it to the part of the VNI that will end it.</summary>
    public abstract void Begin();

    /// <summary>Takes it back if that is still possible, and ends the cancellation, now or later.</summary>
    public virtual void Withdraw(Cancellation cancellation) => cancellation.End(hasWithdrawn: false);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Complete()
    {
        Vni vni = Vni;
        if (Completion.Complete() is { } waiter) vni.Guard.WakeOnExit(waiter);
    }

    public void Fail(Exception error)
    {
        Error = error;
        if (error is RankFailedException lost) OnRankLost(lost.Rank);
        Complete();
    }

    /// <summary>Ends a receive or probe that has found no message.</summary>
    public void EndUnmatched(Exception? error)
    {
        Status = Status.Cancelled;
        if (error is null) Complete();
        else Fail(error);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Prepare(Vni vni, CallerThread author, bool isBlocking)
    {
        Completion.IsUnfenced = !author.HandsOff && !vni.WaitersSubscribe;
        // Usually the same as last time, and a comparison is cheaper than a write barrier.
        if (Author != author) Author = author;
        if (Vni != vni) Vni = vni;
        IsBlocking = isBlocking;
    }

    /// <summary>Just before it fails for that rank of the world.</summary>
    protected virtual void OnRankLost(int rank)
    {
    }

    /// <summary>Once retired: lets go of what it holds, and goes back to its pool if it has one.</summary>
    protected virtual void Recycle()
    {
    }

    /// <summary>Whether a holder has asked not to be told that version's error.</summary>
    protected virtual bool IsForgiven(long version) => false;

    private bool IsKeptBy(CallerThread thread) => Completion.IsUnfenced && Author == thread;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Status TakeResult(ThreadCache<ReceiveOperation> cache)
    {
        if (!IsPlainReceive || Error is not null) return TakeOtherResult();
        Status status = Status;
        Unsafe.As<ReceiveOperation>(this).Recycle(cache);
        return status;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Status TakeOtherResult()
    {
        (Status status, Exception? error) = (Status, ErrorToThrow(Completion.LastRetired));
        (Status, Error) = (default, null);
        Recycle();
        if (error is not null) ExceptionDispatchInfo.Throw(error);
        return status;
    }

    private Status FinishShared(long version, ThreadCache<ReceiveOperation> cache)
    {
        (bool belongsToAuthor, Status status, Exception? error) = (Completion.IsUnfenced, Status, ErrorToThrow(version));
        if (!Completion.TryRetire(version)) throw StaleHandle();
        if (!belongsToAuthor) return TakeResult(cache);

        // Its author may be retiring it at this moment, by mistake. So it is left to the collector,
        // and the author's later ones are shared.
        Author.HandsOff = true;
        if (error is not null) ExceptionDispatchInfo.Throw(error);
        return status;
    }

    private Exception? ErrorToThrow(long version) => Error is null || IsForgiven(version) ? null : Error;
}
