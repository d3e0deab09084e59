using System.Threading.Tasks.Sources;
using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>Opens once, for one waiter: a thread, a fiber of any kind, or an <c>async</c> method.</summary>
internal sealed class Latch : IValueTaskSource, IWaiter, IThreadPoolWorkItem
{
    private Completion _completion;
    private Continuation _continuation;

    /// <summary>The link of the one list that holds it.</summary>
    public Latch? Next { get; set; }

    /// <summary>Whether its waiter is no fiber of the scheduler that will open it.</summary>
    public bool IsOutside { get; init; }

    public void Open() => _completion.Complete()?.Wake();

    public void Wait()
    {
        if (_completion.IsDone) return;
        if (FiberStack.Current is { } stack)
        {
            stack.WaitFor(new Opened(this));
            return;
        }

        CallerThread thread = CallerThread.Current;
        for (var spinner = new Spinner(thread, Patience.Brief); !_completion.IsDone && spinner.Spin();)
        {
        }

        if (!_completion.TrySubscribe(0, thread.Parker)) return;
        while (!_completion.IsDone) thread.Parker.Park();
    }

    public ValueTask WaitAsync() => new(this, 0);

    ValueTaskSourceStatus IValueTaskSource.GetStatus(short token) => _completion.IsDone ? ValueTaskSourceStatus.Succeeded : ValueTaskSourceStatus.Pending;

    void IValueTaskSource.GetResult(short token) => Wait();

    void IValueTaskSource.OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags)
    {
        if (!_continuation.TrySetInFiber(continuation, state, flags, null)) _continuation.Set(continuation, state, flags);
        if (!_completion.TrySubscribe(0, this)) Wake();
    }

    public void Wake()
    {
        if (!_continuation.TrySignalFiber()) _continuation.Schedule(this);
    }

    void IThreadPoolWorkItem.Execute() => _continuation.Run();

    private readonly struct Opened(Latch latch) : IWaitable
    {
        public bool IsDone => latch._completion.IsDone;

        public bool TrySubscribe(IWaiter waiter) => latch._completion.TrySubscribe(0, waiter);

        public void Unsubscribe() => latch._completion.Unsubscribe(0);
    }
}
