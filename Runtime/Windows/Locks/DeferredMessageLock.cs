namespace Weft.Runtime;

/// <summary>Only notes the request. It travels with the epoch's accesses and its release, or with the first that needs an answer.</summary>
/// <remarks>
/// An access does not say which epoch it belongs to, so this rank's threads first settle among themselves,
/// and its readers share one remote lock. A rank's lock on itself is taken at once, since it covers plain loads.
/// </remarks>
internal sealed class DeferredMessageLock(WindowCore window) : LockScheme(window)
{
    private readonly Gate?[] _gates = new Gate?[window.Members.Length];

    public override int Acquire(Target target, LockKind kind)
    {
        if (target.Rank == Window.Channel.Rank)
        {
            target.Run(new Step(Verb.Lock, (byte)kind));
            return 0;
        }

        Gate gate = LazyInitializer.EnsureInitialized(ref _gates[target.Rank], static () => new Gate());
        gate.Turn.Lock();
        try
        {
            // A writer keeps its turn while it waits, so later readers stay behind it.
            for (var wait = new LockWait(Window); !gate.TryEnter(target, kind);) wait.Pause();
        }
        finally
        {
            gate.Turn.Unlock();
        }

        return 0;
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        if (target.Rank == Window.Channel.Rank) target.Run(new Step(Verb.Unlock, (byte)kind));
        else _gates[target.Rank]!.Exit(target, kind);
    }

    /// <summary>Not deferred: locks taken in the order of first use could wait for each other in a circle.</summary>
    public override void AcquireAll()
    {
        for (int rank = 0; rank < Window.Members.Length; rank++)
        {
            Acquire(Window.TargetAt(rank), LockKind.Shared);
            Window.TargetAt(rank).Flush();
        }
    }

    private sealed class Gate
    {
        private const int Closed = -1;

        // The readers inside, or closed: for a writer, and while the remote lock is being given back.
        private int _inside;

        public FiberMutex Turn { get; } = new();

        public bool TryEnter(Target target, LockKind kind)
        {
            int inside = Volatile.Read(ref _inside);
            if (inside != 0) return inside > 0 && kind == LockKind.Shared && Interlocked.CompareExchange(ref _inside, inside + 1, inside) == inside;
            target.Run(new Step(Verb.DeferredLock, (byte)kind));
            Volatile.Write(ref _inside, kind == LockKind.Shared ? 1 : Closed);
            return true;
        }

        public void Exit(Target target, LockKind kind)
        {
            for (int inside; kind == LockKind.Shared && Interlocked.CompareExchange(ref _inside, Closed, 1) != 1;)
            {
                target.Flush();
                if ((inside = Volatile.Read(ref _inside)) > 1 && Interlocked.CompareExchange(ref _inside, inside - 1, inside) == inside) return;
            }

            try
            {
                target.Run(new Step(Verb.Unlock, (byte)kind));
            }
            finally
            {
                Volatile.Write(ref _inside, 0);
            }
        }
    }
}
