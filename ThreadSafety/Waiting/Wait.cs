using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Something a thread can wait for.</summary>
internal interface IWaitable
{
    bool IsDone { get; }

    /// <summary>Asks to be woken when it is done. False when it already is.</summary>
    bool TrySubscribe(IWaiter waiter);

    void Unsubscribe();
}

/// <summary>What a waiting thread drives.</summary>
internal interface IProgressSource
{
    /// <summary>Polls once if it may, and says how much work that did.</summary>
    int Progress(CallerThread thread);

    /// <summary>Says that the caller stops polling while something is still awaited.</summary>
    void HandOver();
}

/// <summary>The wait loop: drive progress, spin, yield, then sleep.</summary>
internal static class Wait
{
    public static void Until<TTarget>(TTarget target, IProgressSource source, CallerThread thread)
        where TTarget : struct, IWaitable
    {
        var spinner = new Spinner(thread);
        while (true)
        {
            int work = source.Progress(thread);
            if (target.IsDone) return;
            if (work > 0)
            {
                spinner.Reset();
            }
            else if (!spinner.Spin())
            {
                Sleep(target, source, thread.Parker);
                spinner.Reset();
            }

            if (target.IsDone) return;
        }
    }

    /// <summary>
    /// Drives progress for as long as a suspension would take, unless the thread pool has other work. False when the target
    /// is still not done.
    /// </summary>
    public static bool Lingering<TTarget>(TTarget target, Guard guard, CallerThread thread)
        where TTarget : struct, IWaitable
    {
        // Work for others does not prolong it.
        for (var spinner = new Spinner(thread, Patience.Lingering); ;)
        {
            guard.Progress(thread);
            if (target.IsDone) return true;
            bool isNeededElsewhere = spinner.HasLooked && ThreadPool.PendingWorkItemCount > 0;
            if (isNeededElsewhere || !spinner.Spin()) return false;
        }
    }

    /// <summary>Drives progress briefly with no yield, for a caller that knows its colleagues on this core to be waiting too.</summary>
    public static void KeepingCore<TTarget>(TTarget target, Guard guard, CallerThread thread)
        where TTarget : struct, IWaitable
    {
        long end = Stopwatch.GetTimestamp() + Pace.Brief;
        while (!target.IsDone && Stopwatch.GetTimestamp() < end)
        {
            guard.Progress(thread);
            Spinner.Pause();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Sleep<TTarget>(TTarget target, IProgressSource source, Parker parker)
        where TTarget : struct, IWaitable
    {
        if (!target.TrySubscribe(parker)) return;
        source.HandOver();
        while (!target.IsDone) parker.Park(Slumber.ForOperation);
        target.Unsubscribe();
    }
}
