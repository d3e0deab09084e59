namespace Weft;

/// <summary>Whom a lock keeps out.</summary>
public enum LockKind
{
    /// <summary>Only holders of an exclusive lock.</summary>
    Shared,

    /// <summary>Everyone else.</summary>
    Exclusive,
}

/// <summary>How a window's locks work. All ranks must ask for the same.</summary>
public enum PassiveSync
{
    /// <summary><see cref="BestEffort"/> when all ranks share memory, and otherwise <see cref="Message"/>.</summary>
    Auto,

    /// <summary>Counters and retries with back-off. The cheapest in shared memory, but a writer can starve.</summary>
    BestEffort,

    /// <summary>A queue in which waiters spin on their own memory. Readers cannot starve a writer.</summary>
    WriterPreference,

    /// <summary>A first come, first served queue at the target.</summary>
    Message,

    /// <summary>The same queue, but the lock is only taken when the epoch's accesses are sent: at a get, a flush or the unlock.</summary>
    DeferredMessage,
}
