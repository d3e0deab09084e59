using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>The versioned state of a reusable operation: one thread completes it, and at most one waiter is told.</summary>
/// <remarks>
/// A version goes from running to done, and is then retired, which begins the next. Versions have 62 bits, so none
/// comes twice. A subscription goes None → Subscribing → Awaited → Signalling → None, or from Awaited back to None.
/// <para>
/// The completer stores the state and then loads the subscription; a subscriber does the reverse, so one of them
/// sees the other if both have a fence in between. For an operation that will probably be polled to its end,
/// <see cref="IsUnfenced"/> drops the completer's fence, and a subscriber pays with a process-wide one.
/// </para>
/// </remarks>
internal struct Completion
{
    private const long Done = 1, VersionStep = 4;
    private const long None = 0, Subscribing = 1, Awaited = 2, Signalling = 3;

    /// <summary>Set by the author, before anyone else sees the operation.</summary>
    public bool IsUnfenced;

    private long _state, _subscription;
    private IWaiter? _waiter;

    public Completion(long usesBefore) => _state = usesBefore * VersionStep;

    public long Version => Volatile.Read(ref _state) & -VersionStep;

    public long LastRetired => Version - VersionStep;

    /// <summary>The version in the 16 bits that a <see cref="ValueTask"/> carries.</summary>
    public short Token => TokenOf(Volatile.Read(ref _state));

    public bool IsDone => (Volatile.Read(ref _state) & Done) != 0;

    /// <summary>For reports: who is subscribed, if anyone.</summary>
    public IWaiter? Waiter => Volatile.Read(ref _subscription) == (Version | Awaited) ? _waiter : null;

    public static short TokenOf(long version) => (short)(version >> 2);

    /// <summary>Whether that version is done or retired.</summary>
    public bool HasEnded(long version) => Volatile.Read(ref _state) != version;

    /// <summary>Publishes the result, and returns who must be woken. The operation may be reused at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IWaiter? Complete()
    {
        long version = _state;
        if (IsUnfenced) Volatile.Write(ref _state, version | Done);
        else Interlocked.Exchange(ref _state, version | Done);
        RaceHooks.Reach(RacePoint.CompletionStep);
        return Volatile.Read(ref _subscription) == (version | Awaited) ? TakeWaiter(version) : null;
    }

    /// <summary>False when the operation has ended, in which case nobody will wake the waiter.</summary>
    public bool TrySubscribe(long version, IWaiter waiter)
    {
        if (!TryAnnounce(version, waiter)) return false;
        if (IsUnfenced) ProcessFence.Run();
        RaceHooks.Reach(RacePoint.CompletionStep);
        return !HasEnded(version) || !Unsubscribe(version);
    }

    /// <summary>The first half of subscribing, for a caller that lets one fence serve many, and then looks again.</summary>
    public bool TryAnnounce(long version, IWaiter waiter)
    {
        while (!HasEnded(version))
        {
            long seen = Swap(None, version | Subscribing);
            if (seen == None)
            {
                _waiter = waiter;
                RaceHooks.Reach(RacePoint.Subscribing);
                Interlocked.Exchange(ref _subscription, version | Awaited);
                return true;
            }

            bool isTaken = seen == (version | Subscribing) || seen == (version | Awaited);
            if (isTaken) throw new InvalidOperationException("Two callers are waiting for the same request.");

            // Another version's subscription is about to be cleared.
            RaceHooks.Reach(RacePoint.CompletionSpin);
            Thread.Yield();
        }

        return false;
    }

    /// <summary>False when the completer has taken the waiter, and so wakes it.</summary>
    public bool Unsubscribe(long version) => Swap(version | Awaited, None) == (version | Awaited);

    /// <summary>Claims a finished operation for reuse. Of all holders of one version, one succeeds.</summary>
    public bool TryRetire(long version) =>
        Interlocked.CompareExchange(ref _state, version + VersionStep, version | Done) == (version | Done);

    /// <summary>The same for the only thread that may reuse it. A <see cref="TryRetire"/> at that moment may succeed too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRetireAlone(long version)
    {
        if (Volatile.Read(ref _state) != (version | Done)) return false;
        _state = version + VersionStep;
        // A stale holder that sees a field of the next use must also see the next version.
        Volatile.WriteBarrier();
        return true;
    }

    private long Swap(long expected, long subscription)
    {
        RaceHooks.Reach(RacePoint.CompletionStep);
        return Interlocked.CompareExchange(ref _subscription, subscription, expected);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private IWaiter? TakeWaiter(long version)
    {
        if (Swap(version | Awaited, version | Signalling) != (version | Awaited)) return null;
        RaceHooks.Reach(RacePoint.CompletionStep);
        IWaiter? waiter = _waiter;
        _waiter = null;
        Volatile.Write(ref _subscription, None);
        return waiter;
    }
}
