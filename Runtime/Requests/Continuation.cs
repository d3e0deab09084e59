using System.Threading.Tasks.Sources;

namespace Weft.Runtime;

/// <summary>The rest of an <c>async</c> method, and where it asked to run.</summary>
internal struct Continuation
{
    private Action<object?>? _action;
    private object? _state;
    private ExecutionContext? _executionContext;

    // A SynchronizationContext, a TaskScheduler, or null for the thread pool.
    private object? _scheduler;

    private Worker? _worker;
    private int _slot;

    /// <summary>In an <c>async</c> fiber, leaves it in a slot of the worker, which polls that VNI meanwhile.</summary>
    public bool TrySetInFiber(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags, Vni? polled)
    {
        if (Worker.OfAsyncFiber is not { } worker) return false;
        if (_worker is not null || _action is not null) throw AwaitedTwice();
        (_slot, _worker) = (worker.Suspend(action, state, flags, polled), worker);
        return true;
    }

    public bool TrySignalFiber()
    {
        if (_worker is not { } worker) return false;
        _worker = null;
        worker.Signal(_slot);
        return true;
    }

    public void Set(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags)
    {
        if (_worker is not null || Interlocked.CompareExchange(ref _action, action, null) is not null) throw AwaitedTwice();
        _state = state;
        if ((flags & ValueTaskSourceOnCompletedFlags.FlowExecutionContext) != 0) _executionContext = ExecutionContext.Capture();
        if ((flags & ValueTaskSourceOnCompletedFlags.UseSchedulingContext) == 0) return;
        if (SynchronizationContext.Current is { } context && context.GetType() != typeof(SynchronizationContext)) _scheduler = context;
        else if (TaskScheduler.Current != TaskScheduler.Default) _scheduler = TaskScheduler.Current;
    }

    /// <summary>Arranges for <paramref name="runner"/>, which calls <see cref="Run"/>, to be executed.</summary>
    public readonly void Schedule(IThreadPoolWorkItem runner)
    {
        switch (_scheduler)
        {
            case null:
                if (!AsyncPump.TryRunAfterPoll(runner)) ThreadPool.UnsafeQueueUserWorkItem(runner, preferLocal: false);
                break;
            case SynchronizationContext context:
                context.Post(static state => ((IThreadPoolWorkItem)state!).Execute(), runner);
                break;
            case TaskScheduler scheduler:
                _ = Task.Factory.StartNew(static state => ((IThreadPoolWorkItem)state!).Execute(), runner, default, TaskCreationOptions.DenyChildAttach, scheduler);
                break;
        }
    }

    public void Run()
    {
        (Action<object?> action, object? state, ExecutionContext? context) = (_action!, _state, _executionContext);
        this = default;
        if (context is null) action(state);
        else ExecutionContext.Run(context, action.Invoke, state);
    }

    private static InvalidOperationException AwaitedTwice() => new("Two callers are awaiting the same operation.");
}
