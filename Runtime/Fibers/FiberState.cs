using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>One fiber: how it starts, and how it ended. Its worker runs it, and any thread may join it.</summary>
internal sealed class FiberState(Worker worker, Delegate body, FiberKind kind, int stackBytes) : IWorkItem
{
    /// <summary>The kind of an <c>async</c> body.</summary>
    public const FiberKind AsyncBody = (FiberKind)(-1);

    public static readonly Action<object?> Starter = static fiber => Unsafe.As<FiberState>(fiber!).Start();

    private static readonly Joiner NoMoreJoiners = new();

    private readonly ExecutionContext? _context = ExecutionContext.Capture() is var context && context != Plain
        ? context
        : null;
    private Delegate? _body = body;
    private IWorkItem? _nextQueued;
    private Joiner? _joiners;

    // A full fiber's stack until it starts, the task of a suspended body, and at last what it threw.
    private object? _held;
    private bool _isObserved;

    /// <summary>The execution context that holds nothing, and that stacks are in between fibers.</summary>
    public static ExecutionContext? Plain { get; set; }

    public FiberKind Kind => kind;

    public int StackBytes => stackBytes;

    public bool HasEnded => Volatile.Read(ref _joiners) == NoMoreJoiners;

    public Exception? UnobservedError => Volatile.Read(ref _isObserved) ? null : _held as Exception;

    public ref IWorkItem? NextQueued => ref _nextQueued;

    public void ReserveStack() => _held = worker.Stacks.TryRent(stackBytes) ?? throw worker.Stacks.Exhausted();

    public void Apply() => worker.Schedule(Starter, this);

    public void Join()
    {
        if (!HasEnded)
        {
            // A joiner that is listed counts as having seen the exception.
            if (FiberStack.Current?.Refusal() is { } refusal) throw refusal;
            AddJoiner().Wait();
        }

        Rethrow();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ValueTask JoinAsync() => HasEnded && _held is null ? default : JoinLater();

    /// <summary>Runs a blocking body on the current stack.</summary>
    public void RunHere(FiberStack stack)
    {
        // With no context, the body can wait for a task whose continuations would otherwise need this worker.
        SynchronizationContext.SetSynchronizationContext(null);
        stack.BeginBody(kind);
        RunInContext();
        stack.EndBody();
        SynchronizationContext.SetSynchronizationContext(worker);
    }

    private void Start()
    {
        if (kind == AsyncBody)
        {
            RunInContext();
            return;
        }

        FiberStack current = FiberStack.Current!;
        if (kind is FiberKind.SchedulerCreation or FiberKind.RunToCompletion)
        {
            RunHere(current);
        }
        else if ((_held as FiberStack ?? worker.Stacks.TryRent(stackBytes)) is not { } own)
        {
            End(worker.Stacks.Exhausted());
        }
        else if (kind == FiberKind.ReturnOnCompletion)
        {
            current.MoveSchedulerTo(own, this);
        }
        else
        {
            current.Call(own, this);
        }
    }

    private void RunInContext()
    {
        if (_context is not null) ExecutionContext.Restore(_context);
        RunBody();
        if (ExecutionContext.Capture() != Plain) ExecutionContext.Restore(Plain!);
    }

    [SuppressMessage("Reliability", "CA2012", Justification = "The task is consumed once, here or in its continuation.")]
    private void RunBody()
    {
        Exception? error = null;
        try
        {
            if (kind != AsyncBody)
            {
                Unsafe.As<Action>(_body!)();
            }
            else if (Unsafe.As<Func<ValueTask>>(_body!)() is var task && task.IsCompleted)
            {
                task.GetAwaiter().GetResult();
            }
            else
            {
                // The continuation comes back to the worker, as any other in a fiber does.
                Task rest = task.AsTask();
                _held = rest;
                rest.GetAwaiter().UnsafeOnCompleted(OnBodyEnded);
                return;
            }
        }
        catch (Exception thrown)
        {
            error = thrown;
        }

        End(error);
    }

    private void OnBodyEnded()
    {
        Exception? error = null;
        try
        {
            Unsafe.As<Task>(_held!).GetAwaiter().GetResult();
        }
        catch (Exception thrown)
        {
            error = thrown;
        }

        End(error);
    }

    private void End(Exception? error)
    {
        (_body, _held) = (null, null);
        if (error is not null)
        {
            _held = error;
            worker.Census.Failures.Add(this);
        }

        worker.OnFiberEnding();
        for (Joiner? joiner = Interlocked.Exchange(ref _joiners, NoMoreJoiners); joiner is not null; joiner = joiner.Next)
        {
            if (error is not null) _isObserved = true;
            worker.Census.Open(joiner);
        }

        worker.OnFiberEnded();
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask JoinLater()
    {
        // A fiber that joins comes straight back to its worker.
        if (!HasEnded) await AddJoiner().WaitAsync().ConfigureAwait(Worker.OfAsyncFiber is not null);
        Rethrow();
    }

    private Joiner AddJoiner()
    {
        if (FiberStack.Current is { IsRunningToCompletion: true } stack) throw stack.Refusal()!;
        Joiner joiner = worker.Census.NewJoiner();
        while ((joiner.Next = Volatile.Read(ref _joiners)) != NoMoreJoiners)
        {
            if (Interlocked.CompareExchange(ref _joiners, joiner, joiner.Next) == joiner.Next) return joiner;
        }

        worker.Census.Open(joiner);
        return joiner;
    }

    private void Rethrow()
    {
        if (!HasEnded) throw FiberCensus.Abandoned();
        if (_held is not Exception error) return;
        Volatile.Write(ref _isObserved, true);
        ExceptionDispatchInfo.Throw(error);
    }
}
