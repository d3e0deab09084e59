using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>
/// A stack for schedulers and fibers. The CLR cannot switch stacks, so it is a thread that is parked unless it has
/// control.
/// </summary>
/// <remarks>
/// A stack that runs the scheduler calls fibers directly. When one of them suspends it is promoted: it keeps the
/// stack, and the scheduler carries on elsewhere. From then on control is handed to it and back, as to a full fiber.
/// </remarks>
internal sealed class FiberStack(StackPool pool, int bytes) : IWaiter, ISuspender, IRelay
{
    // So many at most follow each other on one stack before the scheduler gets to poll.
    private const int MostInARow = 1024, NoSlot = -1;
    private static readonly Action<object?> Resume = static stack => Current!.Call((FiberStack)stack!);

    private readonly Parker _control = new();
    private FiberState? _fiber;
    private FiberStack? _caller, _successor;
    private int _slot = NoSlot;
    private long _bodies;

    [field: ThreadStatic]
    public static FiberStack? Current { get; private set; }

    public int Bytes => bytes;

    public bool IsSmall { get; } = bytes < StackPool.UsualBytes;

    /// <summary>Null tells the thread to end.</summary>
    public Worker? Worker { get; private set; }

    public bool IsScheduler { get; private set; }

    /// <summary>The kind of the blocking body that runs on it, if one does.</summary>
    public FiberKind? Blocking { get; private set; }

    public bool IsRunningToCompletion => Blocking == FiberKind.RunToCompletion;

    IResumer? ISuspender.Resumer => Blocking is null ? Worker : null;

    long? ISuspender.BlockingCaller => Blocking is null ? null : _bodies;

    StrongBox<int> ISuspender.Stakes => Worker!.Stakes;

    object IRelay.Successor => _control;

    public void StartThread() => new Thread(Serve, bytes) { IsBackground = true, Name = "Weft fiber" }.UnsafeStart();

    public void BeginBody(FiberKind kind) => (Blocking, _bodies) = (kind, _bodies + 1);

    public void EndBody() => Blocking = null;

    public void StartScheduler(Worker? worker, FiberState? first = null)
    {
        (Worker, _fiber, IsScheduler) = (worker, first, true);
        _control.Wake();
    }

    /// <summary>The caller must not touch the worker afterwards.</summary>
    public void MoveSchedulerTo(FiberStack other, FiberState? first)
    {
        IsScheduler = false;
        other.StartScheduler(Worker, first);
    }

    /// <summary>Runs a fiber on another stack, until it ends or suspends.</summary>
    public void Call(FiberStack other, FiberState fiber)
    {
        (other.Worker, other._fiber, other.IsScheduler) = (Worker, fiber, false);
        Call(other);
    }

    /// <summary>Why the running fiber cannot suspend, or null. Gets the stack that a promotion would need.</summary>
    public InvalidOperationException? Refusal()
    {
        if (IsRunningToCompletion)
        {
            return new("A RunToCompletion fiber cannot suspend. Give it another FiberKind, or an async body.");
        }

        if (!IsScheduler) return null;
        _successor ??= pool.TryRent(StackPool.UsualBytes);
        return _successor is null ? pool.Exhausted() : null;
    }

    public void Yield()
    {
        if (Refusal() is { } refusal) throw refusal;
        Worker!.Schedule(Resume, this);
        Suspend();
    }

    /// <summary>Suspends the fiber, while its worker polls those guards.</summary>
    public void WaitFor<TTarget>(TTarget target, params ReadOnlySpan<Guard> polled)
        where TTarget : struct, IWaitable
    {
        if (Refusal() is { } refusal) throw refusal;
        if (!target.TrySubscribe(this)) return;
        Span<int> entries = stackalloc int[polled.Length];
        for (int i = 0; i < polled.Length; i++) entries[i] = Worker!.Guards.Add(polled[i]);
        while (!target.IsDone)
        {
            // A wake that comes before this finds no slot, so the target is looked at again after it.
            Interlocked.Exchange(ref _slot, Worker!.Suspend(Resume, this, default, null));
            if (target.IsDone) Wake();
            Suspend();
        }

        foreach (int entry in entries) Worker!.Guards.Remove(entry);
        target.Unsubscribe();
    }

    /// <summary>May come twice, or late. A slot is signalled once.</summary>
    public void Wake()
    {
        if (Interlocked.Exchange(ref _slot, NoSlot) is not NoSlot and int slot) Worker!.Signal(slot);
    }

    private void Call(FiberStack other)
    {
        other._caller = this;
        other._control.Wake();
        AwaitControl();
    }

    private void Suspend()
    {
        (FiberStack? successor, FiberStack? caller) = (_successor, _caller);
        (_successor, _caller) = (null, null);
        if (IsScheduler) MoveSchedulerTo(successor!, null);
        else caller!._control.Wake();
        AwaitControl(Slumber.ForOthers);
    }

    private void AwaitControl(Slumber why = Slumber.None)
    {
        for (var spinner = new Spinner(CallerThread.Current, Patience.Brief); !_control.IsWoken && spinner.Spin();)
        {
        }

        _control.Park(why);
    }

    private void Serve()
    {
        Current = this;
        CallerThread.Current.Suspender = this;
        FiberState.Plain ??= ExecutionContext.Capture();
        CallerThread.Current.HandsOff = true;
        while (true)
        {
            AwaitControl();
            if (Worker is null) return;
            RunFiber();
            if (IsScheduler) Worker.Run(this);
            if (_successor is not null) pool.Return(_successor);
            FiberStack? caller = _caller;
            (_successor, _caller) = (null, null);
            pool.Return(this);
            caller?._control.Wake();
        }
    }

    // Apart from the loop, whose frame would keep the fiber alive.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RunFiber()
    {
        FiberState? fiber = _fiber;
        _fiber = null;
        for (int inARow = 1; fiber is not null; inARow++)
        {
            fiber.RunHere(this);
            // Each change of stack is a change of thread, so the next such fiber gets this one with no scheduler between.
            bool passesStackOn = fiber.Kind == FiberKind.StackSeparation && inARow < MostInARow;
            fiber = passesStackOn ? Worker!.TryTakeSeparated(bytes) : null;
        }
    }
}
