using Weft.Runtime.Fibers;
using Weft.Runtime.Words;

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

    /// <summary>Starts an <c>async</c> body. It needs no stack of its own, and an <c>await</c> comes back to its worker unless it is configured not to.</summary>
    public Fiber Spawn(Func<ValueTask> body) => Spawn(body, FiberState.AsyncBody, 0);

    /// <summary>Starts a body that may block in Weft, which suspends the fiber and not its worker.</summary>
    public Fiber Spawn(Action body, FiberKind kind) => Spawn(body, kind, StackPool.UsualBytes);

    /// <summary>The same on a stack of another size than 1 MiB, for the four kinds that have their own.</summary>
    public Fiber Spawn(Action body, FiberKind kind, int stackBytes)
    {
        if ((uint)kind > (uint)FiberKind.ReturnOnCompletion) throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a FiberKind");
        ArgumentOutOfRangeException.ThrowIfLessThan(stackBytes, StackPool.SmallestBytes);
        bool hasOwnStack = kind is not (FiberKind.SchedulerCreation or FiberKind.RunToCompletion);
        if (!hasOwnStack && stackBytes != StackPool.UsualBytes) throw new ArgumentException($"a {kind} fiber runs on its worker's stack", nameof(stackBytes));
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
        if (_census.Unfinished is > 0 and long alive) Warning.Say($"a FiberScheduler was disposed of with {alive} fiber(s) unfinished; WaitAll waits for them");
        _census.Failures.Report();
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
