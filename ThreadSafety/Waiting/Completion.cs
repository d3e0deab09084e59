using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>The versioned state of a reusable operation: one thread completes it, and at most one waiter is told.</summary>
/// <remarks>
/// Pending → Done, or Pending → Subscribing → Awaited → Signalling → Done. A subscriber may be overtaken
/// (Subscribing → Done) or withdraw (Awaited → Pending). Retiring goes from Done to Pending of the next version.
/// </remarks>
internal struct Completion
{
    private const int Pending = 0, Subscribing = 1, Awaited = 2, Signalling = 3, Done = 4, PhaseMask = 7;

    private int _state;
    private IWaiter? _waiter;

    public int Version => Volatile.Read(ref _state) & ~PhaseMask;

    /// <summary>The version in the 16 bits that a <see cref="ValueTask"/> carries.</summary>
    public short Token => (short)(Volatile.Read(ref _state) >> 3);

    public bool IsDone => (Volatile.Read(ref _state) & Done) != 0;

    /// <summary>Whether that version is done or retired.</summary>
    public bool HasEnded(int version) => (uint)(Volatile.Read(ref _state) - version) >= Done;

    /// <summary>Publishes the result, and returns who must be woken. The operation may be reused at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IWaiter? Complete()
    {
        int pending = _state & ~PhaseMask;
        return Interlocked.CompareExchange(ref _state, pending | Done, pending) == pending ? null : CompleteAwaited(pending);
    }

    /// <summary>Completes an operation whose handle no other thread has seen yet.</summary>
    public void CompleteUnshared() => _state |= Done;

    /// <summary>False when the operation has ended, in which case nobody will wake the waiter.</summary>
    public bool TrySubscribe(int version, IWaiter waiter)
    {
        int seen = Interlocked.CompareExchange(ref _state, version | Subscribing, version);
        if (seen != version)
        {
            return (uint)(seen - version) >= Done ? false : throw new InvalidOperationException("Two callers are waiting for the same request.");
        }

        _waiter = waiter;
        RaceHooks.Reach(RacePoint.Subscribing);
        return Interlocked.CompareExchange(ref _state, version | Awaited, version | Subscribing) == (version | Subscribing);
    }

    public void Unsubscribe(int version)
    {
        var spinner = default(SpinWait);
        while (Interlocked.CompareExchange(ref _state, version, version | Awaited) == (version | Signalling)) spinner.SpinOnce(-1);
    }

    /// <summary>Claims a finished operation for reuse. Of all holders of one version, one succeeds.</summary>
    public bool TryRetire(int version) =>
        Interlocked.CompareExchange(ref _state, version + PhaseMask + 1, version | Done) == (version | Done);

    /// <summary>Retires an operation that never had a handle.</summary>
    public void RetireUnshared() => _state = (_state | PhaseMask) + 1;

    private IWaiter? CompleteAwaited(int version)
    {
        while (true)
        {
            int seen = Volatile.Read(ref _state);
            bool awaited = seen == (version | Awaited);
            if (Interlocked.CompareExchange(ref _state, version | (awaited ? Signalling : Done), seen) != seen) continue;
            if (!awaited) return null;
            IWaiter? waiter = _waiter;
            _waiter = null;
            // Pairs with the loads in IsDone and HasEnded: the waiter is read before anyone can reuse this.
            Volatile.Write(ref _state, version | Done);
            return waiter;
        }
    }
}
