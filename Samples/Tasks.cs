using Weft;

/// <summary>What runs a sample's tasks: fibers with an async body, fibers of a blocking kind, or OS threads.</summary>
internal enum Kind
{
    Full = FiberKind.Full,
    LazyStack = FiberKind.LazyStack,
    StackSeparation = FiberKind.StackSeparation,
    SchedulerCreation = FiberKind.SchedulerCreation,
    RunToCompletion = FiberKind.RunToCompletion,
    ReturnOnCompletion = FiberKind.ReturnOnCompletion,
    Async,
    Threads,
}

/// <summary>
/// Lets a sample write its tasks once, as async methods. Under a blocking kind each wait blocks, so they never really
/// suspend.
/// </summary>
internal sealed class Tasks(Kind kind, int workers) : IDisposable
{
    private readonly FiberScheduler _scheduler = new(workers);

    /// <summary>From outside the tasks: runs that many, and waits for them.</summary>
    public void Run(int count, Func<int, ValueTask> body)
    {
        if (kind != Kind.Threads) _scheduler.Spawn(() => ForkAndAwait(count, body)).Join();
        else Task.WaitAll([.. Enumerable.Range(0, count).Select(index => OnOwnThread(() => Finish(body(index))))]);
    }

    /// <summary>The same from inside a task.</summary>
    public ValueTask Fork(int count, Func<int, ValueTask> body)
    {
        if (kind == Kind.Async) return ForkAndAwait(count, body);
        if (kind == Kind.Threads) Run(count, body);
        else Array.ForEach(Spawn(count, body), fiber => fiber.Join());
        return default;
    }

    public ValueTask Yield()
    {
        if (kind == Kind.Async) return Fiber.YieldAsync();
        Fiber.Yield();
        return default;
    }

    public ValueTask Lock(FiberMutex mutex)
    {
        if (kind == Kind.Async) return mutex.LockAsync();
        if (kind == Kind.RunToCompletion) SpinWait.SpinUntil(mutex.TryLock);
        else mutex.Lock();
        return default;
    }

    public void Dispose() => _scheduler.Dispose();

    private static Task OnOwnThread(Action body) =>
        Task.Factory.StartNew(body, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static void Finish(ValueTask task) => task.AsTask().GetAwaiter().GetResult();

    private async ValueTask ForkAndAwait(int count, Func<int, ValueTask> body)
    {
        foreach (Fiber fiber in Spawn(count, body)) await fiber;
    }

    private Fiber[] Spawn(int count, Func<int, ValueTask> body) =>
        [.. Enumerable.Range(0, count).Select(index => SpawnOne(body, index))];

    private Fiber SpawnOne(Func<int, ValueTask> body, int index) => kind == Kind.Async
        ? _scheduler.Spawn(() => body(index))
        : _scheduler.Spawn(() => Finish(body(index)), (FiberKind)kind);
}
