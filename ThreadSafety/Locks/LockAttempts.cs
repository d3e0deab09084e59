namespace Weft.ThreadSafety;

/// <summary>One attempt to take a lock word.</summary>
internal interface ILockAttempt
{
    static abstract bool TryTake(ref int word);

    /// <summary>What comes before each attempt of a thread that waits. False when it should sleep now.</summary>
    static virtual bool AwaitChance(ref int word) => true;
}

internal readonly struct TestAndSet : ILockAttempt
{
    public static bool TryTake(ref int word) => Interlocked.Exchange(ref word, 1) == 0;
}

/// <summary>Waits on its cached copy of the word while the lock is held, so only a swap that is lost counts as an attempt.</summary>
internal readonly struct TestAndTestAndSet : ILockAttempt
{
    public static bool TryTake(ref int word) => LookThenSet.TryTake(ref word);

    // The thesis reads for ever, which would keep the core from a holder that has been preempted.
    public static bool AwaitChance(ref int word)
    {
        var spinner = new Spinner(CallerThread.Current);
        while (Volatile.Read(ref word) != 0)
        {
            if (!spinner.Spin()) return false;
        }

        return true;
    }
}

/// <summary>Reads before it swaps, and counts a look at a held lock as an attempt. So its waiters sleep soon.</summary>
internal readonly struct LookThenSet : ILockAttempt
{
    public static bool TryTake(ref int word) => Volatile.Read(ref word) == 0 && TestAndSet.TryTake(ref word);
}
