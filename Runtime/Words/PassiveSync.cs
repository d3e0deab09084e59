namespace Weft;

/// <summary>The scheme by which a window's locks work. All ranks must ask for the same one.</summary>
public enum PassiveSync
{
    /// <summary>Weft chooses <see cref="BestEffort"/> when all ranks share memory, and otherwise <see cref="Message"/>.</summary>
    Auto,

    /// <summary>
    /// A rank tries for the lock, and pauses before it tries again. It is the cheapest in shared memory, but a writer may never get
    /// its turn.
    /// </summary>
    BestEffort,

    /// <summary>Waiters form a queue in which writers go first, so readers cannot keep a writer out for ever.</summary>
    WriterPreference,

    /// <summary>The rank that owns the memory keeps a queue, and grants the lock in the order of the requests.</summary>
    Message,

    /// <summary>
    /// It works as <see cref="Message"/> does, but the lock is taken only when the epoch's accesses are sent: at a get, a flush or
    /// the unlock. It suits short epochs that only write.
    /// </summary>
    DeferredMessage,
}
