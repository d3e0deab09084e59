using System.Threading.Tasks.Sources;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>The rest of an <c>async</c> method, and where it asked to run.</summary>
internal struct Continuation
{
    private Action<object?>? _action;
    private object? _state;
    private ExecutionContext? _executionContext;

    // A SynchronizationContext, a TaskScheduler, or null for anywhere.
    private object? _scheduler;

    private IResumer? _resumer;
    private int _slot;

    public readonly bool RunsAnywhere => _scheduler is null;

    /// <summary>For reports: what stands for the suspended method.</summary>
    public readonly object? Awaiter => _resumer is { } resumer ? resumer.StateIn(_slot) : _state;

    public static ValueTaskSourceStatus StatusOf(Exception? error) => error switch
    {
        null => ValueTaskSourceStatus.Succeeded,
        OperationCanceledException => ValueTaskSourceStatus.Canceled,
        _ => ValueTaskSourceStatus.Faulted,
    };

    /// <summary>False unless the caller has a resumer and wants to come back to it. <c>AsTask</c> does not.</summary>
    public bool TryLeaveWithResumer(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags, Guard? polled)
    {
        if (!WantsContext(flags) || CallerThread.Current.Suspender?.Resumer is not { } resumer) return false;
        if (_resumer is not null || _action is not null) throw AwaitedTwice();
        (_slot, _resumer) = (resumer.Suspend(action, state, flags, polled), resumer);
        return true;
    }

    public bool TrySignalResumer()
    {
        if (_resumer is not { } resumer) return false;
        _resumer = null;
        resumer.Signal(_slot);
        return true;
    }

    public void Set(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags)
    {
        if (_resumer is not null || Interlocked.CompareExchange(ref _action, action, null) is not null) throw AwaitedTwice();
        _state = state;
        if ((flags & ValueTaskSourceOnCompletedFlags.FlowExecutionContext) != 0) _executionContext = ExecutionContext.Capture();
        if (WantsContext(flags)) _scheduler = CurrentScheduler();
    }

    /// <summary>Arranges for <paramref name="runner"/>, which calls <see cref="Run"/>, to be executed. Never throws.</summary>
    public readonly void Schedule(IThreadPoolWorkItem runner)
    {
        if (_scheduler is { } scheduler) HandTo(scheduler, runner);
        else if (!AsyncPump.TryRunAfterPoll(runner)) Interrupts.QueueOnPool(runner);
    }

    public void Run()
    {
        (Action<object?> action, object? state, ExecutionContext? context) = (_action!, _state, _executionContext);
        this = default;
        if (context is null) action(state);
        else ExecutionContext.Run(context, action.Invoke, state);
    }

    private static bool WantsContext(ValueTaskSourceOnCompletedFlags flags) =>
        (flags & ValueTaskSourceOnCompletedFlags.UseSchedulingContext) != 0;

    private static object? CurrentScheduler()
    {
        if (SynchronizationContext.Current is { } context && context.GetType() != typeof(SynchronizationContext)) return context;
        return TaskScheduler.Current == TaskScheduler.Default ? null : TaskScheduler.Current;
    }

    // This runs inside whichever call happened to poll, and that call has nothing to do with the scheduler.
    private static void HandTo(object scheduler, IThreadPoolWorkItem runner)
    {
        try
        {
            Interrupts.Retry((scheduler, runner), static call => Post(call.scheduler, call.runner));
        }
        catch (Exception error)
        {
            string cause = error.GetBaseException().Message;
            Warning.Say($"an await will never resume. Its {scheduler.GetType().Name} has probably shut down, for it refused: {cause}");
        }
    }

    private static void Post(object scheduler, IThreadPoolWorkItem runner)
    {
        if (scheduler is SynchronizationContext context)
        {
            context.Post(Execute, runner);
            return;
        }

        try
        {
            _ = Task.Factory.StartNew(Execute, runner, default, TaskCreationOptions.DenyChildAttach, (TaskScheduler)scheduler);
        }
        catch (TaskSchedulerException error) when (error.InnerException is ThreadInterruptedException interrupt)
        {
            throw interrupt;
        }
    }

    private static void Execute(object? runner) => ((IThreadPoolWorkItem)runner!).Execute();

    private static InvalidOperationException AwaitedTwice() => new("Two callers are awaiting the same operation.");
}
