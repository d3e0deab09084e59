using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>A back-off lock, which a thread that has long been its only user enters with no atomic instruction.</summary>
/// <remarks>
/// The favourite marks itself as inside and then checks that it is still the favourite. Any other thread takes the
/// inner lock, withdraws the favour, pays for both with a process-wide fence, and then looks at the mark.
/// </remarks>
internal struct BiasedLock() : ILock
{
    public const int ShortestStreak = 1 << 12;
    private const int LongestStreak = 1 << 22, WorthwhileFences = 64;

    private readonly int _id = Locks.NewId();
    private BackoffLock<LookThenSet> _inner = new();
    private long _favouredId;

    // These belong to the holder of the inner lock. The favourite stays here until it is known to be outside.
    private CallerThread? _favourite;
    private int _streak, _streakNeeded = ShortestStreak;
    private long _lastId, _favouredAt;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAcquire() => TryAcquire(CallerThread.Current);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAcquire(CallerThread thread) => TryEnterAsFavourite(thread) || TryEnterWithInner(thread);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Acquire()
    {
        CallerThread thread = CallerThread.Current;
        if (!TryEnterAsFavourite(thread)) EnterWithInner(thread);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Release()
    {
        if (_favourite is { } favourite) ExitAsFavourite(favourite);
        else ReleaseInner();
    }

    /// <summary>For a thread that got true from <see cref="TryEnterAsFavourite"/>.</summary>
    public static void ExitAsFavourite(CallerThread thread) => Volatile.Write(ref thread.InsideLock, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnterAsFavourite(CallerThread thread)
    {
        if (_favouredId != thread.Id || thread.InsideLock != 0) return false;
        RaceHooks.Reach(RacePoint.FavouredNotMarked);
        Volatile.Write(ref thread.InsideLock, _id);
        if (Volatile.Read(ref _favouredId) == thread.Id) return true;
        Volatile.Write(ref thread.InsideLock, 0);
        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryEnterWithInner(CallerThread thread)
    {
        if (!_inner.TryAcquire()) return false;
        if (TryDismissFavourite(thread)) return true;
        _inner.Release();
        return false;
    }

    private void EnterWithInner(CallerThread thread)
    {
        _inner.Acquire();
        var spinner = new Spinner(thread, Patience.Brief);
        while (!TryDismissFavourite(thread))
        {
            // A favourite wakes nobody when it leaves.
            if (!spinner.Spin()) Interrupts.Sleep(1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryDismissFavourite(CallerThread thread)
    {
        if (_favourite is not null && !TryWithdrawFavour()) return false;
        _streak = _lastId == thread.Id ? _streak + 1 : 0;
        _lastId = thread.Id;
        return true;
    }

    private bool TryWithdrawFavour()
    {
        if (_favouredId != 0)
        {
            Volatile.Write(ref _favouredId, 0);
            long before = Stopwatch.GetTimestamp();
            ProcessFence.Run();
            // Threads that take turns would pay for that fence more often than they gain from it.
            bool wasWorthwhile = before - _favouredAt > WorthwhileFences * (Stopwatch.GetTimestamp() - before);
            _streakNeeded = wasWorthwhile
                ? Math.Max(_streakNeeded / 4, ShortestStreak)
                : Math.Min(2 * _streakNeeded, LongestStreak);
        }

        if (Volatile.Read(ref _favourite!.InsideLock) == _id) return false;
        (_favourite, _streak) = (null, 0);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReleaseInner()
    {
        if (_streak >= _streakNeeded)
        {
            (_favourite, _favouredId, _favouredAt) = (CallerThread.Current, _lastId, Stopwatch.GetTimestamp());
        }

        _inner.Release();
    }
}
