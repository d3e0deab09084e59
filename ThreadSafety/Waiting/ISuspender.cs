using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;

namespace Weft.ThreadSafety;

/// <summary>Shares one thread among many callers, so that a blocking call suspends its caller and not the thread.</summary>
internal interface ISuspender
{
    /// <summary>Where the running caller's awaits come back to, if they do.</summary>
    IResumer? Resumer { get; }

    /// <summary>Tells the running caller from this thread's earlier ones. Null for one that may change its thread.</summary>
    long? BlockingCaller { get; }

    /// <summary>
    /// Counts what its callers hold or queue for. While there is any, to block the thread may block whoever would release
    /// it.
    /// </summary>
    StrongBox<int> Stakes { get; }

    /// <summary>Why the running caller cannot be suspended. After null, its next suspension will succeed.</summary>
    InvalidOperationException? Refusal();

    /// <summary>Lets the other callers run.</summary>
    void Yield();

    /// <summary>Suspends the caller, and polls those guards meanwhile.</summary>
    void WaitFor<TTarget>(TTarget target, params ReadOnlySpan<Guard> polled)
        where TTarget : struct, IWaitable;
}

/// <summary>Keeps the continuations of its own callers, and polls for them while they wait.</summary>
internal interface IResumer
{
    /// <summary>Returns a slot for <see cref="Signal"/>.</summary>
    int Suspend(Action<object?> action, object? state, ValueTaskSourceOnCompletedFlags flags, Guard? polled);

    /// <summary>From any thread, once for each suspension.</summary>
    void Signal(int slot);

    /// <summary>For reports, from any thread: the state that was given to <see cref="Suspend"/>.</summary>
    object? StateIn(int slot);
}
