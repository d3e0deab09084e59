using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>Lets a thread that waits for a started collective, or tests it, take its next steps itself.</summary>
/// <remarks>
/// An <c>await</c> lingers and then has a pool thread poll, which would hold up a caller that means to compute, and then take its core.
/// An attended call does neither. A step that is ready joins one queue, and whoever takes it out runs it. Unless a thread in
/// <see cref="Drive"/> has put it there, the pool is called too, so a call that nobody waits for still ends.
/// </remarks>
internal static class Attendance
{
    private static readonly ConcurrentQueue<Action> Ready = new();
    private static readonly Helper PoolHelper = new();

    [ThreadStatic]
    private static bool t_isDriving;

    /// <summary>Returns when the call has ended, or when it is time to sleep on it.</summary>
    public static void Drive(ValueTask call, Vni vni)
    {
        using TracedSpan? span = vni.Timeline?.Wait("Wait");
        CallerThread thread = CallerThread.Current;
        var spinner = new Spinner(thread);
        t_isDriving = true;
        try
        {
            while (!call.IsCompleted)
            {
                if (vni.Guard.Progress(thread) + RunReady() > 0) spinner.Reset();
                else if (!spinner.Spin()) break;
            }
        }
        finally
        {
            t_isDriving = false;
            RunReady();
        }

        if (!call.IsCompleted) vni.HandOver();
    }

    /// <summary>Never under a guard. Says how many steps it took.</summary>
    public static int RunReady()
    {
        int steps = 0;
        for (; Ready.TryDequeue(out Action? step); steps++) step();
        return steps;
    }

    /// <summary>What an attended call awaits an operation by.</summary>
    public readonly struct Awaiter(PendingOperation pending) : ICriticalNotifyCompletion
    {
        public bool IsCompleted => pending.IsDone;

        public Awaiter GetAwaiter() => this;

        public void GetResult() => pending.Wait();

        public void OnCompleted(Action continuation) => UnsafeOnCompleted(continuation);

        public void UnsafeOnCompleted(Action continuation)
        {
            Step step = ThreadCache<Step>.Rent();
            step.Continuation = continuation;
            if (!pending.TrySubscribe(step)) step.Wake();
        }
    }

    /// <summary>The rest of a call, while its operation runs. Pooled.</summary>
    private sealed class Step : IWaiter, IRelay
    {
        public Action? Continuation { get; set; }

        public object? Successor => Continuation;

        public void Wake()
        {
            Ready.Enqueue(Continuation!);
            Continuation = null;
            ThreadCache<Step>.Return(this);
            if (!t_isDriving) Interrupts.QueueOnPool(PoolHelper);
        }
    }

    private sealed class Helper : IThreadPoolWorkItem
    {
        public void Execute() => RunReady();
    }
}
