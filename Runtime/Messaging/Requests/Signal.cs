using System.Threading.Tasks.Sources;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>An end that one waiter of any kind is told of, and that needs no VNI to be polled.</summary>
internal abstract class Signal : IWaiter, IRelay, IThreadPoolWorkItem
{
    private Completion _completion;
    private Continuation _continuation;

    public bool IsSet => _completion.IsDone;

    /// <summary>For reports: who waits for it, if anyone.</summary>
    public object? Successor => _completion.Waiter is var waiter && waiter == this ? _continuation.Awaiter : waiter;

    protected long Version => _completion.Version;

    public void Wake()
    {
        if (!_continuation.TrySignalResumer()) _continuation.Schedule(this);
    }

    void IThreadPoolWorkItem.Execute() => _continuation.Run();

    /// <param name="mayRunInline">Whether the caller holds nothing, so that a continuation may run inside this call.</param>
    protected void Set(bool mayRunInline)
    {
        IWaiter? waiter = _completion.Complete();
        if (waiter != this || !mayRunInline) waiter?.Wake();
        else if (_continuation.TrySignalResumer()) return;
        else if (_continuation.RunsAnywhere) _continuation.Run();
        else _continuation.Schedule(this);
    }

    protected bool TryRetire(long version) => _completion.TryRetire(version);

    protected void Block(long version)
    {
        var target = new Target(this, version);
        if (target.IsDone) return;
        CallerThread thread = CallerThread.Current;
        if (thread.Suspender is { } suspender)
        {
            suspender.WaitFor(target);
            return;
        }

        var spinner = new Spinner(thread, Patience.Brief);
        while (spinner.Spin())
        {
            if (target.IsDone) return;
        }

        if (!target.TrySubscribe(thread.Parker)) return;
        while (!target.IsDone) thread.Parker.Park(Slumber.ForOthers);
    }

    /// <summary>For a wait that is for other ranks, and so belongs on a timeline.</summary>
    protected void BlockVisibly(long version, string name)
    {
        using (Timeline.OfProcess?.Wait(name)) Block(version);
    }

    protected void Await(long version, Action<object?> continuation, object? state, ValueTaskSourceOnCompletedFlags flags)
    {
        if (!_continuation.TryLeaveWithResumer(continuation, state, flags, null)) _continuation.Set(continuation, state, flags);
        if (!_completion.TrySubscribe(version, this)) Wake();
    }

    private readonly struct Target(Signal signal, long version) : IWaitable
    {
        public bool IsDone => signal._completion.HasEnded(version);

        public bool TrySubscribe(IWaiter waiter) => signal._completion.TrySubscribe(version, waiter);

        public void Unsubscribe() => signal._completion.Unsubscribe(version);
    }
}
