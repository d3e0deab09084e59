using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Apsangi's back-off locks: a hundred attempts, then sleep until a release wakes everyone.</summary>
/// <remarks>A release has no fence. The sleeper pays for both sides with a process-wide one.</remarks>
internal struct BackoffLock<TAttempt>() : ILock
    where TAttempt : ILockAttempt
{
    private const int Attempts = 100, LongestPause = 8;

    private readonly object _gate = new();
    private PaddedInt _held;
    private int _hasSleepers;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAcquire() => TAttempt.TryTake(ref _held.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Acquire()
    {
        if (!TryAcquire()) AcquireContended();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Release()
    {
        Volatile.Write(ref _held.Value, 0);
        if (Volatile.Read(ref _hasSleepers) != 0) WakeSleepers();
    }

    private void AcquireContended()
    {
        while (true)
        {
            for (int attempt = 1; attempt <= Attempts; attempt++)
            {
                // The runtime calibrates these steps, where a bare pause lasts from 2 to 50 ns.
                Thread.SpinWait(Math.Min(attempt, LongestPause));
                if (!TAttempt.AwaitChance(ref _held.Value)) break;
                if (TryAcquire()) return;
            }

            Volatile.Write(ref _hasSleepers, 1);
            // Pairs with the store and load in Release: either it sees the flag, or the attempt sees the lock free.
            ProcessFence.Run();
            if (TryAcquire()) return;
            Futex.Wait(ref _hasSleepers, 1, _gate);
        }
    }

    private void WakeSleepers()
    {
        if (Interlocked.Exchange(ref _hasSleepers, 0) != 0) Futex.WakeAll(ref _hasSleepers, _gate);
    }
}
