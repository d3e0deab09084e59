using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using System.Threading.Tasks.Sources;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

internal enum OperationKind : byte
{
    Receive,
    Send,
    SynchronousSend,

    /// <summary>Receives the message that a matched probe claimed.</summary>
    ReceiveClaimed,
    Probe,
    TryProbe,
    MatchedProbe,
    TryMatchedProbe,

    /// <summary>Carries out <see cref="Operation.Subject"/>, an access to a window.</summary>
    Access,

    /// <summary>Runs <see cref="Operation.Subject"/>, an <see cref="Action{T}"/> that completes the operation, under the guard.</summary>
    Command,

    /// <summary>Is never posted: an <see cref="IErrand"/> completes it.</summary>
    Errand,
}

/// <summary>A pooled send, receive or probe: its arguments, its place in a queue, and its result.</summary>
/// <remarks>Its author owns it until it is posted, the VNI until it completes, and then whoever retires it.</remarks>
internal sealed class Operation() : MatchNode(isReceive: true), IWorkItem, IWaiter, IThreadPoolWorkItem, IValueTaskSource, IValueTaskSource<Status>
{
    // Apart from the cache's own, which precompiled code finds only through its generic type.
    [ThreadStatic]
    private static ThreadCache<Operation>? t_cache;

    public Completion Completion;
    public OperationKind Kind;

    /// <summary>Whether its author waits for it in the call that started it.</summary>
    public bool IsBlocking;

    /// <summary>Whether it ended without a message: cancelled, failed, or a probe that found none.</summary>
    public bool IsUnmatched;

    /// <summary>For a send, the destination's rank in the world. For a collective's receive, the whole tag, which a deadlock report reads.</summary>
    public int Destination;
    public UserBuffer Buffer;
    public Status Status;
    public Exception? Error;

    private IWorkItem? _nextQueued;
    private Continuation _continuation;
    private ThreadCache<Operation>? _home;
    private Extras? _extras;
    private bool _hasExtras;

    /// <summary>The pool of the calling thread.</summary>
    public static ThreadCache<Operation> Cache
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_cache ?? FindCache();
    }

    public Vni Vni { get; private set; } = null!;

    public Channel Channel { get; private set; } = null!;

    public ref IWorkItem? NextQueued => ref _nextQueued;

    /// <summary>A matched probe's box, the message that it claimed, or a command's action.</summary>
    public object? Subject
    {
        get => _extras?.Subject;
        set => UseExtras().Subject = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Operation Rent(OperationKind kind, Vni vni, Channel channel, MatchKey key, bool isBlocking) => Rent(Cache, kind, vni, channel, key, isBlocking);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Operation Rent(ThreadCache<Operation> cache, OperationKind kind, Vni vni, Channel channel, MatchKey key, bool isBlocking)
    {
        Operation operation = cache.Take();
        operation.Completion.IsUnfenced = !cache.HandsOff && !vni.WaitersSubscribe;
        if (operation._home != cache) operation._home = cache;
        // Usually the same as last time, and a comparison is cheaper than a write barrier.
        if (operation.Vni != vni) operation.Vni = vni;
        if (operation.Channel != channel) operation.Channel = channel;
        (operation.Kind, operation.Key, operation.IsBlocking) = (kind, key, isBlocking);
        return operation;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Operation Over<T>(ReadOnlyMemory<T> memory)
        where T : unmanaged
    {
        if (MemoryMarshal.TryGetArray(memory, out ArraySegment<T> segment)) Buffer = UserBuffer.Of(segment);
        else Buffer = UserBuffer.Of(memory, ref Shared().UseExtras().Pin);
        return this;
    }

    public Operation Over(UserBuffer buffer)
    {
        Buffer = buffer;
        return this;
    }

    /// <summary>Sends from a private copy, for data that does not outlive the call.</summary>
    public Operation OverCopyOf(ref byte data, int length)
    {
        byte[] copy = UseExtras().Copy;
        if (copy.Length < length) _extras.Copy = copy = new byte[length];
        Buffer = new UserBuffer(copy, 0, length);
        Bytes.Copy(ref Buffer.Start, ref data, length);
        return this;
    }

    public FrameHeader Envelope(byte kind, int length) => new(kind, length, Key.Context, Key.Source, Key.Tag);

    /// <summary>Records which message this receive got, and says how many of its bytes fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Match(in FrameHeader envelope, long length)
    {
        Status = new Status(envelope.Word1, envelope.Word2, length);
        return length <= Buffer.Length ? length : Truncate();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Complete()
    {
        Vni vni = Vni;
        if (Completion.Complete() is { } waiter) vni.Guard.WakeOnExit(waiter);
    }

    public void Fail(Exception error)
    {
        Error = error;
        Complete();
    }

    public void CompleteUnmatched(Exception? error)
    {
        (IsUnmatched, Status, Error) = (true, Status.Cancelled, error);
        Complete();
    }

    public void CompleteProbe(Status status, UnexpectedMessage? claimed)
    {
        Status = status;
        if (claimed is not null) ((StrongBox<UnexpectedMessage>)Subject!).Value = claimed;
        Complete();
    }

    /// <summary>On the thread that rented it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Operation Post()
    {
        Vni.Post(this, _home!.Thread);
        return this;
    }

    public ValueTask PostSendAsync() => new(Shared().Post(), Completion.Token);

    /// <summary>Before posting: prepares it to be awaited, and to be finished on any thread.</summary>
    public Operation Shared()
    {
        Completion.IsUnfenced = false;
        return this;
    }

    public ValueTask<Status> PostAsync(CancellationToken cancellationToken = default) => new(Post(cancellationToken), Completion.Token);

    public Operation Post(CancellationToken cancellationToken)
    {
        // A token that is already cancelled takes no message, even one that is waiting.
        if (cancellationToken.IsCancellationRequested) CompleteUnmatched(new OperationCanceledException(cancellationToken));
        else Shared().Post().CancelWith(cancellationToken);
        return this;
    }

    public bool TryCancel(int version)
    {
        if (!Completion.HasEnded(version)) Vni.Cancel(this, version).WaitAndFinish();
        bool isCancelled = Completion.HasEnded(version) && IsUnmatched && Completion.Version == version;
        // A spare receive whose source has left is as good as cancelled.
        if (isCancelled) Error = null;
        return isCancelled;
    }

    private void CancelWith(CancellationToken cancellationToken)
    {
        if (!cancellationToken.CanBeCanceled) return;
        UseExtras().Cancellation = cancellationToken.UnsafeRegister(
            static (state, token) => ((Operation)state!).Vni.Cancel((Operation)state, ((Operation)state).Completion.Version, new OperationCanceledException(token)),
            this);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wait(int version)
    {
        if (!Completion.HasEnded(version)) Vni.WaitFor(this, version, CallerThread.Current);
    }

    /// <summary>Waits for an operation that has no handle, and recycles it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status WaitAndFinish()
    {
        int version = Completion.Version;
        ThreadCache<Operation> cache = Cache;
        if (!Completion.HasEnded(version)) Vni.WaitFor(this, version, cache.Thread);
        Completion.TryRetireAlone(version);
        return Recycle(cache);
    }

    /// <summary>Takes the result of a finished operation, which makes every handle to it stale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status Finish(int version)
    {
        ThreadCache<Operation> cache = Cache;
        return Completion.IsUnfenced && _home == cache && Completion.TryRetireAlone(version) ? Recycle(cache) : FinishShared(version, cache);
    }

    /// <summary>The usual case of <see cref="Finish"/>, for a caller that wants no status. False, with nothing done, in any other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFinishPlainly(int version, ThreadCache<Operation> cache)
    {
        if (!Completion.HasEnded(version) || !Completion.IsUnfenced || _home != cache || Error is not null || _hasExtras || !Completion.TryRetireAlone(version)) return false;
        (Buffer, Status, IsUnmatched) = (default, default, false);
        cache.Keep(this);
        return true;
    }

    public void Apply() => Vni.Apply(this);

    /// <summary>An <c>await</c> asks this once, just before it would suspend.</summary>
    public ValueTaskSourceStatus GetStatus(short token)
    {
        if (token != Completion.Token) throw StaleHandle();
        return !Completion.IsDone && !Vni.TryLinger(this, Completion.Version) ? ValueTaskSourceStatus.Pending
            : Error is null ? ValueTaskSourceStatus.Succeeded
            : Error is OperationCanceledException ? ValueTaskSourceStatus.Canceled : ValueTaskSourceStatus.Faulted;
    }

    /// <summary>Blocks if it has not finished, so that <c>Result</c> on the task works as people expect.</summary>
    public Status GetResult(short token)
    {
        int version = Completion.Version;
        if (token != Completion.Token) throw StaleHandle();
        Wait(version);
        // Waits for a running callback, which could otherwise cancel this object's next use.
        if (_hasExtras) _extras!.Cancellation.Dispose();
        return Finish(version);
    }

    void IValueTaskSource.GetResult(short token) => GetResult(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags)
    {
        int version = Completion.Version;
        if (token != Completion.Token) throw StaleHandle();
        if (Completion.IsUnfenced) _home!.HandsOff = true;
        if (_continuation.TrySetInFiber(continuation, state, flags, Vni))
        {
            if (!Completion.TrySubscribe(version, this)) Wake();
            return;
        }

        _continuation.Set(continuation, state, flags);
        AsyncPump pump = Vni.Pump;
        pump.OnAwaiting();
        if (Completion.TrySubscribe(version, this)) pump.EnsureRunning();
        else Wake();
    }

    public void Wake()
    {
        if (_continuation.TrySignalFiber()) return;
        Vni.Pump.OnResumed();
        _continuation.Schedule(this);
    }

    void IThreadPoolWorkItem.Execute() => _continuation.Run();

    public static InvalidOperationException StaleHandle() => new("This request has already been waited for; its handle is stale.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Status Recycle(ThreadCache<Operation> cache)
    {
        Status status = Status;
        Exception? error = Error;
        if (_hasExtras) ClearExtras();
        (Buffer, Status, Error, IsUnmatched) = (default, default, null, false);
        cache.Keep(this);
        if (error is not null) ExceptionDispatchInfo.Throw(error);
        return status;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ThreadCache<Operation> FindCache() => t_cache = ThreadCache<Operation>.Own;

    private Status FinishShared(int version, ThreadCache<Operation> cache)
    {
        (bool belongsToAuthor, Status status, Exception? error) = (Completion.IsUnfenced, Status, Error);
        if (!Completion.TryRetire(version)) throw StaleHandle();
        if (!belongsToAuthor) return Recycle(cache);
        // Its author may be retiring it at this moment, by mistake. So it is left to the collector, and the author's later ones are shared.
        _home!.HandsOff = true;
        if (error is not null) ExceptionDispatchInfo.Throw(error);
        return status;
    }

    [MemberNotNull(nameof(_extras))]
    private Extras UseExtras()
    {
        _hasExtras = true;
        return _extras ??= new Extras();
    }

    private void ClearExtras()
    {
        _extras!.Pin.Dispose();
        (_extras.Subject, _extras.Cancellation, _hasExtras) = (null, default, false);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private long Truncate()
    {
        Error = new MessageTruncatedException(
            $"rank {Vni.Rank}: message of {Status.Bytes} bytes from rank {Status.Source} (tag {Status.Tag}) does not fit a buffer of {Buffer.Length} bytes",
            Status);
        return Buffer.Length;
    }

    /// <summary>What few operations need, kept apart because there may be millions of them.</summary>
    private sealed class Extras
    {
        public MemoryHandle Pin;
        public CancellationTokenRegistration Cancellation;
        public object? Subject;
        public byte[] Copy = [];
    }
}

/// <summary>One version of an operation, as something to wait for.</summary>
internal readonly struct PendingOperation(Operation operation, int version) : IWaitable
{
    public bool IsDone => operation.Completion.HasEnded(version);

    public bool TrySubscribe(IWaiter waiter) => operation.Completion.TrySubscribe(version, waiter);

    public bool TryAnnounce(IWaiter waiter) => operation.Completion.TryAnnounce(version, waiter);

    public void Unsubscribe() => operation.Completion.Unsubscribe(version);
}
