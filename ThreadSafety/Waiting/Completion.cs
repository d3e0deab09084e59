using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>The versioned state of a reusable operation: one thread completes it, and at most one waiter is told.</summary>
/// <remarks>
/// The completer stores the state and then loads the subscription; a subscriber does the reverse, so one of them
/// sees the other if both have a fence in between. For an operation that will probably be polled to its end,
/// <see cref="IsUnfenced"/> drops the completer's fence, and a subscriber pays with a process-wide one.
/// A subscription goes None → Subscribing → Awaited → Signalling → None, or from Awaited back to None.
/// </remarks>
internal struct Completion
{
    private const int Done = 1, VersionStep = 4;
    private const int None = 0, Subscribing = 1, Awaited = 2, Signalling = 3;

    /// <summary>Set by the author, before anyone else sees the operation.</summary>
    public bool IsUnfenced;

    private int _state, _subscription;
    private IWaiter? _waiter;

    public int Version => Volatile.Read(ref _state) & -VersionStep;

    /// <summary>The version in the 16 bits that a <see cref="ValueTask"/> carries.</summary>
    public short Token => (short)(Volatile.Read(ref _state) >> 2);

    public bool IsDone => (Volatile.Read(ref _state) & Done) != 0;

    /// <summary>Whether that version is done or retired.</summary>
    public bool HasEnded(int version) => Volatile.Read(ref _state) != version;

    /// <summary>Publishes the result, and returns who must be woken. The operation may be reused at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IWaiter? Complete()
    {
        int version = _state;
        if (IsUnfenced) Volatile.Write(ref _state, version | Done);
        else Interlocked.Exchange(ref _state, version | Done);
        return Volatile.Read(ref _subscription) == (version | Awaited) ? TakeWaiter(version) : null;
    }

    /// <summary>False when the operation has ended, in which case nobody will wake the waiter.</summary>
    public bool TrySubscribe(int version, IWaiter waiter)
    {
        if (!TryAnnounce(version, waiter)) return false;
        if (IsUnfenced) Interlocked.MemoryBarrierProcessWide();
        return !HasEnded(version) || !Unsubscribe(version);
    }

    /// <summary>The first half of subscribing, for a caller that lets one process-wide fence serve many, and then looks again.</summary>
    public bool TryAnnounce(int version, IWaiter waiter)
    {
        for (var spinner = default(SpinWait); !HasEnded(version); spinner.SpinOnce(-1))
        {
            // Another version's subscription is about to be cleared.
            int seen = Interlocked.CompareExchange(ref _subscription, version | Subscribing, None);
            if (seen == (version | Subscribing) || seen == (version | Awaited)) throw new InvalidOperationException("Two callers are waiting for the same request.");
            if (seen != None) continue;
            _waiter = waiter;
            RaceHooks.Reach(RacePoint.Subscribing);
            Interlocked.Exchange(ref _subscription, version | Awaited);
            return true;
        }

        return false;
    }

    /// <summary>False when the completer has taken the waiter, and so wakes it.</summary>
    public bool Unsubscribe(int version) => Interlocked.CompareExchange(ref _subscription, None, version | Awaited) == (version | Awaited);

    /// <summary>Claims a finished operation for reuse. Of all holders of one version, one succeeds.</summary>
    public bool TryRetire(int version) => Interlocked.CompareExchange(ref _state, version + VersionStep, version | Done) == (version | Done);

    /// <summary>The same for the only thread that may reuse it. A <see cref="TryRetire"/> at the same moment may succeed too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRetireAlone(int version)
    {
        if (Volatile.Read(ref _state) != (version | Done)) return false;
        _state = version + VersionStep;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private IWaiter? TakeWaiter(int version)
    {
        if (Interlocked.CompareExchange(ref _subscription, version | Signalling, version | Awaited) != (version | Awaited)) return null;
        IWaiter? waiter = _waiter;
        _waiter = null;
        Volatile.Write(ref _subscription, None);
        return waiter;
    }
}
