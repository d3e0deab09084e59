using System.Runtime.ExceptionServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>Where the callers of one rank settle who uses its one deferred lock on a target.</summary>
internal sealed class DeferredGate
{
    private const int Closed = -1;

    // The readers inside, or closed: for a writer, and while the remote lock is being given back.
    private int _inside;

    public FairMutex Turn { get; } = new();

    public bool HasReaders => Volatile.Read(ref _inside) > 0;

    public void TakeTurn(ref LockWait wait)
    {
        if (CallerThread.Current.Suspender?.Refusal() is null)
        {
            Turn.Lock();
            return;
        }

        while (!Turn.TryLock()) wait.Pause();
    }

    public bool TryJoinReaders()
    {
        for (int inside; (inside = Volatile.Read(ref _inside)) > 0;)
        {
            if (Interlocked.CompareExchange(ref _inside, inside + 1, inside) == inside) return true;
        }

        return false;
    }

    /// <summary>For the holder of the turn.</summary>
    public bool TryEnter(Target target, LockRequest request, bool defers)
    {
        if (Volatile.Read(ref _inside) != 0) return request.IsShared && TryJoinReaders();
        if (defers) target.Run(request.As(Verb.DeferredLock));
        else if (!target.TryLock(request)) return false;
        Volatile.Write(ref _inside, request.IsShared ? 1 : Closed);
        return true;
    }

    public void Exit(Target target, LockKind kind)
    {
        ExceptionDispatchInfo? failure = null;
        while (kind == LockKind.Shared && Interlocked.CompareExchange(ref _inside, Closed, 1) != 1)
        {
            failure ??= TryFlush(target);
            int inside = Volatile.Read(ref _inside);
            if (inside <= 1 || Interlocked.CompareExchange(ref _inside, inside - 1, inside) != inside) continue;
            failure?.Throw();
            return;
        }

        try
        {
            target.Run(new LockRequest(kind).As(Verb.Unlock));
        }
        finally
        {
            Volatile.Write(ref _inside, 0);
        }
    }

    private static ExceptionDispatchInfo? TryFlush(Target target)
    {
        try
        {
            target.Flush();
            return null;
        }
        catch (MpiException error)
        {
            return ExceptionDispatchInfo.Capture(error);
        }
    }
}
