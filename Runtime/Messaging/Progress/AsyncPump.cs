using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Progress;

/// <summary>Waits on behalf of a VNI's awaiting callers: polls on a pool thread, and runs a lone continuation right there.</summary>
/// <remarks>Without it, each awaited message would wake the background thread and then a pool thread.</remarks>
internal sealed class AsyncPump(Vni vni) : IThreadPoolWorkItem
{
    private const int TurnMilliseconds = 20;

    // A program may keep a few receives open in the background.
    private const int Few = 4;

    [ThreadStatic]
    private static Turn? t_turn;

    private int _awaited, _isRunning;

    public bool ServesMany => _awaited > Few;

    /// <summary>Takes a continuation that a pump's poll on this thread has made ready.</summary>
    public static bool TryRunAfterPoll(IThreadPoolWorkItem continuation)
    {
        if (t_turn is not { IsPolling: true } turn) return false;
        turn.Ready.Add(continuation);
        return true;
    }

    public void OnAwaiting() => Interlocked.Increment(ref _awaited);

    public void OnResumed() => Interlocked.Decrement(ref _awaited);

    public void EnsureRunning()
    {
        // A continuation that this pump is running returns to it. Should it compute instead, the background thread steps in.
        if (!vni.Guard.HasDedicatedThread && t_turn?.Paused != this && TryTakeRole()) Interrupts.QueueOnPool(this);
    }

    public void Execute()
    {
        Turn turn = t_turn ??= new Turn();
        CallerThread thread = CallerThread.Current;
        var spinner = new Spinner(thread);
        for (long end = Environment.TickCount64 + TurnMilliseconds; ;)
        {
            turn.IsPolling = true;
            int work = vni.Guard.Progress(thread);
            turn.IsPolling = false;
            if (work > 0) spinner.Reset();
            if (turn.Ready.Count > 1 || (turn.Ready.Count == 1 && Environment.TickCount64 > end)) break;
            if (turn.Ready.Count == 1 || Volatile.Read(ref _awaited) == 0)
            {
                if (!RunReadyAndResume(turn)) return;
            }
            else if (work == 0 && (!spinner.Spin() || (spinner.HasLooked && ThreadPool.PendingWorkItemCount > 0)))
            {
                Interlocked.Exchange(ref _isRunning, 0);
                vni.HandOver();
                return;
            }
        }

        // Several continuations go to the pool, since one may block on another. The pump queues up behind them.
        foreach (IThreadPoolWorkItem ready in turn.Ready) Interrupts.QueueOnPool(ready);
        turn.Ready.Clear();
        Interrupts.QueueOnPool(this);
    }

    private bool TryTakeRole() => Volatile.Read(ref _isRunning) == 0 && Interlocked.Exchange(ref _isRunning, 1) == 0;

    private bool RunReadyAndResume(Turn turn)
    {
        // A full fence, paired with OnAwaiting: either the awaiter takes the role, or this sees its count.
        Interlocked.Exchange(ref _isRunning, 0);
        if (turn.Ready is [var ready])
        {
            turn.Ready.Clear();
            turn.Paused = this;
            ready.Execute();
            turn.Paused = null;
        }

        return Volatile.Read(ref _awaited) > 0 && TryTakeRole();
    }

    private sealed class Turn
    {
        public readonly List<IThreadPoolWorkItem> Ready = [];
        public bool IsPolling;
        public AsyncPump? Paused;
    }
}
