using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Fibers;

namespace Weft;

/// <summary>A handle to a fiber, which is a light task that a <see cref="FiberScheduler"/> runs.</summary>
/// <remarks>Any number of callers may join it or await it. The default value counts as a fiber that has ended.</remarks>
public readonly struct Fiber
{
    private readonly FiberState? _state;

    internal Fiber(FiberState state) => _state = state;

    /// <summary>Whether the fiber has returned or thrown.</summary>
    public bool IsCompleted => _state?.HasEnded ?? true;

    /// <summary>Lets the other fibers of this worker run before the caller goes on. Outside a fiber it yields the thread.</summary>
    /// <exception cref="InvalidOperationException">
    /// The fiber cannot be suspended: it is a <see cref="FiberKind.RunToCompletion"/> one, or no stack is left.
    /// </exception>
    public static void Yield()
    {
        if (FiberStack.Current is { } stack) stack.Yield();
        else Thread.Yield();
    }

    /// <summary>
    /// Lets the other fibers of this worker run. Outside an <c>async</c> fiber it does what <see cref="Task.Yield"/> does.
    /// </summary>
    /// <returns>A value to await.</returns>
    public static FiberYield YieldAsync() => default;

    /// <summary>Waits until the fiber has ended. If the fiber threw an exception, it is thrown again here.</summary>
    public void Join() => _state?.Join();

    /// <summary>
    /// Lets <c>await</c> wait until the fiber has ended. If the fiber threw an exception, the <c>await</c> throws it again.
    /// </summary>
    /// <returns>The awaiter, which the compiler uses.</returns>
    [SuppressMessage("Reliability", "CA2012", Justification = "The awaiter consumes the task.")]
    public ValueTaskAwaiter GetAwaiter() => (_state?.JoinAsync() ?? default).GetAwaiter();
}
