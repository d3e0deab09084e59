using System.Diagnostics;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>The wait of one of a pool's own threads, for an operation or for news from another thread.</summary>
/// <remarks>An ordinary wait spins for milliseconds, which would take a core from the work. This one sleeps early.</remarks>
internal sealed class Vigil : IWaiter
{
    private readonly Parker _parker = new();
    private int _hasNews;

    private bool HasNews => Volatile.Read(ref _hasNews) != 0;

    /// <summary>From any thread: there is news.</summary>
    public void Wake()
    {
        Interlocked.Exchange(ref _hasNews, 1);
        _parker.Wake();
    }

    public bool TakeNews() => HasNews && Interlocked.Exchange(ref _hasNews, 0) != 0;

    /// <param name="pending">What ends the wait, unless news does.</param>
    /// <param name="pollingTicks">How long to poll before it sleeps.</param>
    public void Wait(PendingOperation pending, long pollingTicks)
    {
        CallerThread thread = CallerThread.Current;
        Guard guard = pending.Operation.Vni.Guard;
        for (long end = Stopwatch.GetTimestamp() + pollingTicks; ;)
        {
            guard.Progress(thread);
            if (pending.IsDone || HasNews) return;
            if (Stopwatch.GetTimestamp() >= end) break;

            // The continuation of the last result may be waiting for this core, and only it can submit the next item.
            Thread.Yield();
        }

        guard.HandOver();
        Sleep(pending);
    }

    public void Sleep(PendingOperation pending)
    {
        if (!pending.TrySubscribe(_parker)) return;
        while (!pending.IsDone && !HasNews) _parker.Park();
        pending.Unsubscribe();
    }

    public void Sleep()
    {
        while (!HasNews) _parker.Park();
    }
}
