using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;
using Weft.Launch;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>The source of the <see cref="ValueTask"/> of one operation, which keeps it through all its uses.</summary>
internal sealed class OperationTask(Operation operation)
    : IValueTaskSource, IValueTaskSource<Status>, IWaiter, IRelay, IThreadPoolWorkItem
{
    private Continuation _continuation;
    private CancellationTokenRegistration _cancellation;

    // Boxed, so that only a traced job has room for it.
    private StrongBox<TracedSpan>? _suspension;

    public short Token => operation.Completion.Token;

    public ValueTask WithoutStatus => new(this, Token);

    public ValueTask<Status> WithStatus => new(this, Token);

    object? IRelay.Successor => _continuation.Awaiter;

    /// <summary>For the author, once it has posted the operation.</summary>
    public void CancelWith(CancellationToken token)
    {
        if (token.CanBeCanceled) Interrupts.Retry((Task: this, Token: token), static call => call.Task.Register(call.Token));
    }

    /// <summary>An <c>await</c> asks this once, just before it would suspend.</summary>
    public ValueTaskSourceStatus GetStatus(short token)
    {
        PendingOperation pending = Checked(token);
        return pending.IsDone || pending.TryLinger() ? Continuation.StatusOf(operation.Error) : ValueTaskSourceStatus.Pending;
    }

    /// <summary>Blocks if it has not finished, so that <c>Result</c> on the task works as people expect.</summary>
    public Status GetResult(short token)
    {
        PendingOperation pending = Checked(token);
        pending.Wait();
        if (_suspension is not null) EndSuspension(pending);
        if (_cancellation != default) Unregister();
        return operation.Finish(pending.Version);
    }

    void IValueTaskSource.GetResult(short token) => GetResult(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags)
    {
        PendingOperation pending = Checked(token);
        if (operation.Completion.IsUnfenced) operation.Author.HandsOff = true;
        Vni vni = operation.Vni;
        if (vni.Timeline is not null) BeginSuspension(pending);
        if (_continuation.TryLeaveWithResumer(continuation, state, flags, vni.Guard))
        {
            if (!pending.TrySubscribe(this)) Wake();
            return;
        }

        _continuation.Set(continuation, state, flags);
        vni.Pump.OnAwaiting();
        if (pending.TrySubscribe(this)) vni.Pump.EnsureRunning();
        else Wake();
    }

    public void Wake()
    {
        if (_continuation.TrySignalResumer()) return;
        operation.Vni.Pump.OnResumed();
        _continuation.Schedule(this);
    }

    void IThreadPoolWorkItem.Execute() => _continuation.Run();

    private PendingOperation Checked(short token)
    {
        PendingOperation pending = operation.Pending;
        return token == Completion.TokenOf(pending.Version) ? pending : throw Operation.StaleHandle();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void BeginSuspension(PendingOperation pending) => (_suspension ??= new()).Value = pending.BeginSpan(TraceKind.Await);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void EndSuspension(PendingOperation pending)
    {
        pending.EndSpan(ref _suspension!.Value);
        _suspension.Value = default;
    }

    private void Register(CancellationToken token) =>
        _cancellation = token.UnsafeRegister(static (self, token) => ((OperationTask)self!).Cancel(token), this);

    private void Cancel(CancellationToken token) => Cancellation.Request(operation.Pending, Cancellation.ErrorFor(token));

    // Waits for a running callback, which could otherwise cancel the operation's next use.
    private void Unregister()
    {
        Interrupts.Retry(_cancellation, static registration => registration.Dispose());
        _cancellation = default;
    }
}
