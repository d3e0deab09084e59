using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime;

namespace Weft;

/// <summary>A handle to a fiber. Any number of callers may join or await it; the default value has ended.</summary>
public readonly struct Fiber
{
    private readonly FiberState? _state;

    internal Fiber(FiberState state) => _state = state;

    /// <summary>Whether it has returned or thrown.</summary>
    public bool IsCompleted => _state?.HasEnded ?? true;

    /// <summary>Lets the worker's other fibers run. Outside a fiber, yields the thread.</summary>
    public static void Yield()
    {
        if (FiberStack.Current is { } stack) stack.Yield();
        else Thread.Yield();
    }

    /// <summary>Lets the worker's other fibers run. Outside a fiber, is <see cref="Task.Yield"/>.</summary>
    public static ValueTask YieldAsync() => SynchronizationContext.Current is Worker worker ? new ValueTask(worker, 0) : YieldOtherwise();

    /// <summary>Waits for its end, and rethrows what it threw.</summary>
    public void Join() => _state?.Join();

    /// <inheritdoc cref="Join"/>
    [SuppressMessage("Reliability", "CA2012", Justification = "The awaiter consumes the task.")]
    public ValueTaskAwaiter GetAwaiter() => (_state?.JoinAsync() ?? default).GetAwaiter();

    private static async ValueTask YieldOtherwise()
    {
        if (FiberStack.Current is { } stack) stack.Yield();
        else await Task.Yield();
    }
}
