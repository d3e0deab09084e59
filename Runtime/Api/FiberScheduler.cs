using Weft.Runtime.Fibers;
using Weft.Runtime.Words;

namespace Weft;

/// <summary>Runs fibers, which are tasks so light that a rank can have a million, each of which simply sends and receives.</summary>
/// <remarks>
/// Fibers are dealt out in turn to a few workers, and stay there. A worker runs one fiber at a time, until that fiber waits or
/// yields. A scheduler belongs to one process, and none of its calls is collective.
/// </remarks>
public sealed class FiberScheduler : IDisposable
{
    private const int MostWorkers = 1024;

    private readonly StackPool _stacks = new();
    private readonly FiberCensus _census;
    private uint _dealt;

    /// <summary>Makes a scheduler and starts its workers.</summary>
    /// <param name="workers">The number of workers, from 1 to 1,024. Each keeps one core busy while it has fibers to run.</param>
    /// <exception cref="ArgumentOutOfRangeException">The number of workers is outside that range.</exception>
    /// <exception cref="InvalidOperationException">The system cannot start that many threads.</exception>
    public FiberScheduler(int workers)
    {
        if (workers is < 1 or > MostWorkers)
        {
            throw new ArgumentOutOfRangeException(
                nameof(workers), $"cannot start {workers} workers; valid counts are 1 to {MostWorkers}");
        }

        _census = new FiberCensus(workers, _stacks);
        foreach (Worker worker in _census.Workers)
        {
            FiberStack? stack = _stacks.TryRent(StackPool.UsualBytes);
            if (stack is null) Dispose();
            (stack ?? throw _stacks.Exhausted()).StartScheduler(worker);
        }
    }

    /// <summary>
    /// The greatest number of stacks that the workers and their fibers may hold. A stack is an OS thread. The default is 8,192.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is less than the number of workers.</exception>
    public int MaxStacks
    {
        get => _stacks.Limit;
        init =>
            _stacks.Limit = value >= _census.Workers.Length
                ? value
                : throw new ArgumentOutOfRangeException(nameof(MaxStacks), "each worker needs a stack");
    }

    /// <summary>Starts a fiber with an <c>async</c> body, which needs no stack of its own.</summary>
    /// <param name="body">What the fiber does. An <c>await</c> in it comes back to the same worker, unless it is configured not to.</param>
    /// <include file="SharedDocs.xml" path="//spawn/*"/>
    public Fiber Spawn(Func<ValueTask> body) => Spawn(body, FiberState.AsyncBody, 0);

    /// <summary>Starts a fiber with an ordinary body. A blocking call of Weft in it suspends the fiber, and not its worker.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The kind is not valid.</exception>
    /// <include file="SharedDocs.xml" path="//blockingBody/*"/>
    public Fiber Spawn(Action body, FiberKind kind) => Spawn(body, kind, StackPool.UsualBytes);

    /// <summary>Starts a fiber with an ordinary body, on a stack of a chosen size.</summary>
    /// <param name="stackBytes">The size of the stack, which is at least 64 KiB. The usual size is 1 MiB.</param>
    /// <exception cref="ArgumentOutOfRangeException">The kind is not valid, or the size is too small.</exception>
    /// <exception cref="ArgumentException">The size is not the usual one, and fibers of this kind run on their worker's stack.</exception>
    /// <include file="SharedDocs.xml" path="//blockingBody/*"/>
    public Fiber Spawn(Action body, FiberKind kind, int stackBytes)
    {
        if ((uint)kind > (uint)FiberKind.ReturnOnCompletion)
        {
            throw new ArgumentOutOfRangeException(nameof(kind), $"{kind} is not a FiberKind");
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(stackBytes, StackPool.SmallestBytes);
        bool hasOwnStack = kind is not (FiberKind.SchedulerCreation or FiberKind.RunToCompletion);
        if (!hasOwnStack && stackBytes != StackPool.UsualBytes)
        {
            throw new ArgumentException($"a {kind} fiber runs on its worker's stack", nameof(stackBytes));
        }

        return Spawn((Delegate)body, kind, stackBytes);
    }

    /// <summary>Waits until every fiber has ended. If one threw an exception that no join has seen, it is thrown again here.</summary>
    /// <exception cref="AggregateException">Several fibers threw exceptions that no join has seen.</exception>
    /// <exception cref="InvalidOperationException">The caller is one of this scheduler's fibers.</exception>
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

    /// <summary>
    /// Stops the workers without waiting, so that a rank which throws can end. Unfinished fibers are abandoned, with a warning.
    /// </summary>
    public void Dispose()
    {
        if (_census.IsClosed) return;
        if (_census.Unfinished is > 0 and long alive)
        {
            Warning.Say($"a FiberScheduler was disposed of with {alive} fiber(s) unfinished; WaitAll waits for them");
        }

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
        Worker worker = workers[0];
        if (workers.Length > 1)
        {
            uint turn = parent is null ? Interlocked.Increment(ref _dealt) : parent.Dealt++;
            worker = workers[turn % (uint)workers.Length];
        }

        var fiber = new FiberState(worker, body, kind, stackBytes);
        if (kind == FiberKind.Full) fiber.ReserveStack();
        worker.Spawn(fiber, isCurrent: worker == parent);
        return new Fiber(fiber);
    }
}
