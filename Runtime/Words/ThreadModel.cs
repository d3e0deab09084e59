namespace Weft;

/// <summary>
/// How the threads of a rank take turns to communicate. It affects only speed: programs behave the same under every model.
/// </summary>
public enum ThreadModel
{
    /// <summary>There is one lock for the whole library. A thread that waits releases it between its looks for messages.</summary>
    Global,

    /// <summary>Each of the lanes that <see cref="MpiOptions.Vnis"/> counts has a lock of its own.</summary>
    PerVni,

    /// <summary>A dedicated thread does all the work, and callers only queue their calls and wait. It needs a spare core.</summary>
    Offload,

    /// <summary>
    /// Threads queue for a lock that prefers nearby cores, and one waiter looks for the messages of all. Every thread needs a core.
    /// </summary>
    HmcsUsc,

    /// <summary>The thread that holds the lock also runs the calls of those that queue behind it. Every thread needs a core.</summary>
    CSync,

    /// <summary>A caller that finds the lock taken leaves its work in a queue and goes on. This is the default.</summary>
    LockQ,
}
