using Weft.Runtime;

namespace Weft;

/// <summary>Runs fibers: tasks so light that each can simply send and receive. A worker runs one fiber at a time, and keeps it.</summary>
public sealed class FiberScheduler : IDisposable
{
    private const int MostWorkers = 1024;

    private readonly StackPool _stacks = new();
    private readonly FiberCensus _census;
    private uint _dealt;

    /// <summary>Starts the workers. Each is busy on one core while it has fibers to run.</summary>
    public FiberScheduler(int workers)
    {
        if (workers is < 1 or > MostWorkers) throw new ArgumentOutOfRangeException(nameof(workers), $"cannot start {workers} workers; valid counts are 1 to {MostWorkers}");
        _census = new FiberCensus(workers, _stacks);
        foreach (Worker worker in _census.Workers)
        {
            FiberStack? stack = _stacks.TryRent(StackPool.UsualBytes);
            if (stack is null) Dispose();
            (stack ?? throw _stacks.Exhausted()).StartScheduler(worker);
        }
    }

    /// <summary>The most stacks, which are OS threads, that the workers and their fibers may hold. The default is 8,192.</summary>
    public int MaxStacks
    {
        get => _stacks.Limit;
        init => _stacks.Limit = value >= _census.Workers.Length ? value : throw new ArgumentOutOfRangeException(nameof(MaxStacks), "each worker needs a stack");
    }

    /// <summary>Starts an <c>async</c> body. It needs no stack of its own, and every <c>await</c> comes back to its worker.</summary>
    public Fiber Spawn(Func<ValueTask> body) => Spawn(body, FiberState.ReturnOnCompletion, 0);

    /// <summary>Starts a body that may block in Weft, which suspends the fiber and not its worker.</summary>
    public Fiber Spawn(Action body, FiberKind kind) => Spawn(body, kind, StackPool.UsualBytes);

    /// <summary>The same on a stack of another size than 1 MiB, for the three kinds that have their own.</summary>
    public Fiber Spawn(Action body, FiberKind kind, int stackBytes)
    {
        if ((uint)kind > (uint)FiberKind.RunToCompletion) throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a FiberKind");
        ArgumentOutOfRangeException.ThrowIfLessThan(stackBytes, StackPool.SmallestBytes);
        if (kind > FiberKind.StackSeparation && stackBytes != StackPool.UsualBytes) throw new ArgumentException($"a {kind} fiber runs on its worker's stack", nameof(stackBytes));
        return Spawn((Delegate)body, kind, stackBytes);
    }

    /// <summary>Returns when every fiber has ended. Rethrows what they threw and no join has seen; several as an <see cref="AggregateException"/>.</summary>
    public void WaitAll()
    {
        _census.AllEnded().Wait();
        _census.ThrowUnobserved();
    }

    /// <inheritdoc cref="WaitAll"/>
    public async ValueTask WaitAllAsync()
    {
        await _census.AllEnded().WaitAsync().ConfigureAwait(false);
        _census.ThrowUnobserved();
    }

    /// <summary>Stops the workers without waiting, so that a rank that throws can end. Fibers that have not ended are abandoned.</summary>
    public void Dispose()
    {
        if (_census.IsClosed) return;
        if (_census.Alive is > 0 and long alive) Console.Error.WriteLine($"weft: a FiberScheduler was disposed of with {alive} fiber(s) unfinished; WaitAll waits for them");
        _census.Close();
        _stacks.Close();
    }

    private Fiber Spawn(Delegate body, FiberKind kind, int stackBytes)
    {
        ArgumentNullException.ThrowIfNull(body);
        ObjectDisposedException.ThrowIf(_census.IsClosed, this);
        Worker[] workers = _census.Workers;
        Worker? parent = FiberStack.Current?.Worker;
        Worker worker = workers[workers.Length == 1 ? 0 : (parent is null ? Interlocked.Increment(ref _dealt) : parent.Dealt++) % (uint)workers.Length];
        var fiber = new FiberState(worker, body, kind, stackBytes);
        if (kind == FiberKind.Full) fiber.ReserveStack();
        worker.Spawn(fiber, isCurrent: worker == parent);
        return new Fiber(fiber);
    }
}

/// <summary>How a fiber with a blocking body gets its stack. A stack is a parked OS thread.</summary>
public enum FiberKind
{
    /// <summary>A stack is reserved at spawn; control is handed there and back.</summary>
    Full,

    /// <summary>The stack comes from a pool at first run, and is reused.</summary>
    LazyStack,

    /// <summary>The scheduler moves to a stack of the fiber's size and calls it there; on suspension the scheduler restarts elsewhere.</summary>
    StackSeparation,

    /// <summary>A plain call on the worker's stack; at first suspension the fiber keeps that stack and a new scheduler starts.</summary>
    SchedulerCreation,

    /// <summary>A plain call; an attempt to suspend throws <see cref="InvalidOperationException"/>.</summary>
    RunToCompletion,
}
