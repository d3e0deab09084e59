using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;
using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>Runs its fibers one at a time. Whatever waits takes a slot, and runs when that slot's bit is set.</summary>
/// <remarks>
/// It is not a thread: all its state is here, so any <see cref="FiberStack"/> can carry on its loop. One stack has
/// control at a time and owns everything but <see cref="Signal"/>, <see cref="Admit"/> and <see cref="Stop"/>.
/// </remarks>
internal sealed class Worker : SynchronizationContext, IResumer
{
    private const int RunsPerPoll = 64, RunsPerCall = 1024;

    private readonly BitVector _ready = new();
    private readonly SwapQueue _admitted = new();
    private readonly Parker _bed = new();
    private Slot[] _slots = [];
    private int _firstFree, _slotsUsed;
    private long _spawnedHere, _ending, _ended;
    private PaddedInt _isAsleep;
    private long _spawnedElsewhere;
    private volatile bool _isStopping;

    public Worker(FiberCensus census, StackPool stacks) => (Census, Stacks, _firstFree) = (census, stacks, -1);

    /// <summary>The worker whose <c>async</c> fiber is running on this thread.</summary>
    public static Worker? OfAsyncFiber => FiberStack.Current is { Blocking: null } stack ? stack.Worker : null;

    public FiberCensus Census { get; }

    public StackPool Stacks { get; }

    public AwaitedGuards Guards { get; } = new();

    /// <inheritdoc cref="ISuspender.Stakes"/>
    public StrongBox<int> Stakes { get; } = new();

    public bool IsCurrent => FiberStack.Current?.Worker == this;

    public long Spawned => Volatile.Read(ref _spawnedHere) + Volatile.Read(ref _spawnedElsewhere);

    public long Ended => Volatile.Read(ref _ended);

    /// <summary>Like <see cref="Ended"/>, but it already counts the fiber whose joiners are being told.</summary>
    public long Finished => Volatile.Read(ref _ending);

    /// <summary>Counts the fibers that this worker's fibers have spawned, to deal them out in turn.</summary>
    public uint Dealt { get; set; }

    public void Spawn(FiberState fiber, bool isCurrent)
    {
        if (isCurrent)
        {
            Volatile.Write(ref _spawnedHere, _spawnedHere + 1);
            Schedule(FiberState.Starter, fiber);
        }
        else
        {
            Interlocked.Increment(ref _spawnedElsewhere);
            Admit(fiber);
        }
    }

    /// <summary>Before its joiners are told.</summary>
    public void OnFiberEnding() => Volatile.Write(ref _ending, _ended + 1);

    public void OnFiberEnded()
    {
        Volatile.Write(ref _ended, _ended + 1);
        if (_ended == Spawned) Census.OnWorkerEmpty();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Schedule(Action<object?> action, object? state) => _ready.SetOwn(TakeSlot(action, state, AwaitedGuards.None));

    /// <summary>Keeps an awaiter's continuation until the returned slot is signalled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Suspend(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags, Guard? polled)
    {
        if ((flags & ValueTaskSourceOnCompletedFlags.FlowExecutionContext) != 0) action = Flowing(action);
        return TakeSlot(action, state, polled is null ? AwaitedGuards.None : Guards.Add(polled));
    }

    /// <summary>From any thread, once for each suspension.</summary>
    public void Signal(int slot)
    {
        if (IsCurrent)
        {
            _ready.SetOwn(slot);
            return;
        }

        _ready.Set(slot);
        Rouse();
    }

    public object? StateIn(int slot) => _slots[slot].State;

    /// <summary>From any thread. The item's turn only schedules it.</summary>
    public void Admit(IWorkItem item)
    {
        _admitted.Enqueue(item);
        Rouse();
    }

    public void Stop()
    {
        _isStopping = true;
        _bed.Wake();
    }

    /// <summary>The scheduler. Returns when it has stopped, or has gone to another stack.</summary>
    public void Run(FiberStack stack)
    {
        CallerThread thread = CallerThread.Current;
        SetSynchronizationContext(this);
        for (var spinner = new Spinner(thread); !_isStopping;)
        {
            if (RunWhileBusy(stack, thread)) spinner.Reset();
            if (!stack.IsScheduler) return;
            if (!spinner.Spin() && Sleep()) spinner.Reset();
        }
    }

    /// <summary>Takes the next to run, if it is a new <see cref="FiberKind.StackSeparation"/> fiber with that size of stack.</summary>
    public FiberState? TryTakeSeparated(int stackBytes)
    {
        if (_isStopping || !_ready.TryTake(out int index)) return null;
        ref Slot slot = ref _slots[index];
        if (slot.State is FiberState { Kind: FiberKind.StackSeparation } fiber && fiber.StackBytes == stackBytes)
        {
            (slot.State, slot.Link, _firstFree) = (null, _firstFree, index);
            return fiber;
        }

        _ready.PutBack(index);
        return null;
    }

    public override void Post(SendOrPostCallback d, object? state) => Admit(new Posted(this, d, state));

    public override SynchronizationContext CreateCopy() => this;

    private static Action<object?> Flowing(Action<object?> action) =>
        ExecutionContext.Capture() is { } context ? state => ExecutionContext.Run(context, action.Invoke, state) : action;

    /// <summary>Says whether there was anything to do. It returns now and then, so that the JIT's better code takes over.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool RunWhileBusy(FiberStack stack, CallerThread thread)
    {
        int runs = 0;
        for (int runsBefore = -1; runs < RunsPerCall && !_isStopping;)
        {
            if (_ready.TryTake(out int slot))
            {
                if (stack.IsSmall && TryMoveToUsualStack(stack, slot)) break;
                RunSlot(slot);
                if (!stack.IsScheduler) break;
                if (++runs % RunsPerPoll == 0) Guards.Poll(thread);
                continue;
            }

            if (Guards.Poll(thread) + (_admitted.IsEmpty ? 0 : _admitted.Drain(Guard.CombiningLimit)) > 0) runs++;
            if (runs == runsBefore) break;
            runsBefore = runs;
            _ready.BeginRound();
        }

        return runs > 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int TakeSlot(Action<object?> action, object? state, int awaited)
    {
        int index = _firstFree >= 0 ? _firstFree : AddSlot();
        ref Slot slot = ref _slots[index];
        _firstFree = slot.Link;
        if ((object?)slot.Action != (object)action) slot.Action = action;
        (slot.State, slot.Link) = (state, awaited);
        return index;
    }

    private int AddSlot()
    {
        if (_slotsUsed == _slots.Length)
        {
            Array.Resize(ref _slots, Math.Max(2 * _slotsUsed, 256));
            _ready.Reserve(_slots.Length);
        }

        _slots[_slotsUsed].Link = -1;
        return _slotsUsed++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RunSlot(int index)
    {
        ref Slot slot = ref _slots[index];
        object? state = slot.State;
        if (slot.Link != AwaitedGuards.None) Guards.Remove(slot.Link);
        (slot.State, slot.Link, _firstFree) = (null, _firstFree, index);
        slot.Action(state);
    }

    // Only a fiber that chose a small stack may run on one.
    private bool TryMoveToUsualStack(FiberStack stack, int slot)
    {
        if (_slots[slot].State is FiberStack or FiberState { Kind: FiberKind.ReturnOnCompletion }) return false;
        if (Stacks.TryRent(StackPool.UsualBytes) is not { } usual) return false;
        _ready.PutBack(slot);
        stack.MoveSchedulerTo(usual, null);
        return true;
    }

    private void Rouse()
    {
        // The caller's atomic instruction pairs with the one in Sleep: one of the two sees the other.
        if (Volatile.Read(ref _isAsleep.Value) != 0) _bed.Wake();
    }

    private bool Sleep()
    {
        Interlocked.Exchange(ref _isAsleep.Value, 1);
        bool isIdle = _ready.IsEmpty && _admitted.IsEmpty;
        if (isIdle)
        {
            Guards.HandOver();
            _bed.Park();
        }

        _isAsleep.Value = 0;
        return isIdle;
    }

    private struct Slot
    {
        public Action<object?> Action;
        public object? State;

        /// <summary>In use, its entry in <see cref="Guards"/>. Free, the next free slot.</summary>
        public int Link;
    }

    private sealed class Posted(Worker worker, SendOrPostCallback callback, object? state) : IWorkItem
    {
        private IWorkItem? _next;

        public ref IWorkItem? NextQueued => ref _next;

        public void Apply() => worker.Schedule(static self => ((Posted)self!).Run(), this);

        private void Run() => callback(state);
    }
}
