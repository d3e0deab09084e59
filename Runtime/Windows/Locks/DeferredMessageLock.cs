using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>
/// Only notes the request. It travels with the epoch's accesses and its release, or with the first that needs an
/// answer.
/// </summary>
/// <remarks>
/// An access does not say which epoch it belongs to, so this rank's threads first settle among themselves,
/// and its readers share one remote lock. A rank's lock on itself is taken at once, since it covers plain loads.
/// </remarks>
internal sealed class DeferredMessageLock(WindowCore window) : LockScheme(window)
{
    private readonly DeferredGate?[] _gates = new DeferredGate?[window.Members.Length];
    private readonly Unwinding _unwinding = new();

    public override int Acquire(Target target, LockRequest request)
    {
        if (IsOwn(target))
        {
            target.Run(request.As(Verb.Lock));
            return 0;
        }

        DeferredGate gate = GateOf(target);
        if (request.IsNested && gate.TryJoinReaders()) return 0;
        while (!TryEnterInOneTurn(gate, target, request))
        {
        }

        return 0;
    }

    /// <summary>Not deferred, or the epoch's first answer could take as long as a wait for the lock.</summary>
    public override bool TryAcquire(Target target, LockRequest request, out int ticket)
    {
        ticket = 0;
        if (IsOwn(target)) return target.TryLock(request);
        DeferredGate gate = GateOf(target);
        if (request.IsNested && gate.TryJoinReaders()) return true;
        if (!gate.Turn.TryLock()) return false;
        try
        {
            return gate.TryEnter(target, request, defers: false);
        }
        finally
        {
            gate.Turn.Unlock();
        }
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        if (IsOwn(target)) target.Run(new LockRequest(kind).As(Verb.Unlock));
        else if (_unwinding.Likely is { } passing) ExitAndTell(target, kind, passing);
        else GateOf(target).Exit(target, kind);
    }

    public override void AcquireNow(Target target, LockRequest request)
    {
        Acquire(target, request);
        try
        {
            target.Flush();
        }
        catch (MpiException) when (!IsOwn(target))
        {
            // It throws the same, once it has opened the gate for this rank's other callers.
            Release(target, request.Kind, 0);
            throw;
        }
    }

    /// <summary>Not deferred: locks taken in the order of first use could wait for each other in a circle.</summary>
    public override void AcquireAll(LockRequest request) => new LockGathering(this, Window, alreadyHeld: 0).Finish(request);

    /// <summary>The epoch's end waits for the lock. If that never comes, nothing else would show the exception.</summary>
    private void ExitAndTell(Target target, LockKind kind, Exception passing)
    {
        bool hasEnded = false;
        Interrupts.After((int)Unwinding.Patience.TotalMilliseconds, () =>
        {
            if (Volatile.Read(ref hasEnded)) return;
            Warning.Say($"rank {Window.Vni.Rank}: an exception is held up in an epoch that waits for the lock of rank {target.Rank}: {ExceptionText.Of(passing)}");
        });
        try
        {
            GateOf(target).Exit(target, kind);
        }
        finally
        {
            Volatile.Write(ref hasEnded, true);
        }
    }

    private bool IsOwn(Target target) => target.Rank == Window.Channel.Rank;

    private DeferredGate GateOf(Target target) =>
        LazyInitializer.EnsureInitialized(ref _gates[target.Rank], static () => new DeferredGate());

    /// <summary>
    /// A writer keeps its turn while it waits, so later readers stay behind it, until nothing has moved for a while.
    /// </summary>
    private bool TryEnterInOneTurn(DeferredGate gate, Target target, LockRequest request)
    {
        var wait = new LockWait(Window, target, isAmongOwnThreads: true);
        gate.TakeTurn(ref wait);
        try
        {
            long end = Environment.TickCount64 + StallMilliseconds;
            while (!gate.TryEnter(target, request, defers: true))
            {
                if (Environment.TickCount64 > end && gate.HasReaders) return false;
                wait.Pause();
            }

            return true;
        }
        finally
        {
            gate.Turn.Unlock();
        }
    }
}
