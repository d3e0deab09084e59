namespace Weft;

/// <summary>How the threads of a rank share its transports. Programs behave the same under all of them.</summary>
public enum ThreadModel
{
    /// <summary>One lock for the library, released between polls.</summary>
    Global,

    /// <summary>A lock for each VNI.</summary>
    PerVni,

    /// <summary>A dedicated thread does the work; callers only enqueue and wait.</summary>
    Offload,

    /// <summary>A hierarchical queue lock; one waiter polls for all.</summary>
    HmcsUsc,

    /// <summary>The holder of a queue lock runs the calls of those behind it.</summary>
    CSync,

    /// <summary>A caller that finds the lock taken leaves its work in a queue and goes on.</summary>
    LockQ,
}
