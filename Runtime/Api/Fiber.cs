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

/// <summary>
/// The value that <see cref="Fiber.YieldAsync"/> returns for you to await. It is cheaper than a <see cref="ValueTask"/>, and
/// converts to one.
/// </summary>
[SuppressMessage("Performance", "CA1822", Justification = "An awaiter's members are instance members.")]
public readonly struct FiberYield : ICriticalNotifyCompletion
{
    private static readonly Action<object?> Resume = static continuation => Unsafe.As<Action>(continuation!)();

    /// <summary>Always false, so that an <c>await</c> gives up its turn. The compiler reads it.</summary>
    public bool IsCompleted => false;

    /// <summary>Turns the yield into a task.</summary>
    /// <param name="yield">The yield.</param>
    /// <returns>A task that ends when the fiber has its next turn.</returns>
    public static implicit operator ValueTask(FiberYield yield) => Await(yield);

    /// <summary>Returns this value, which is its own awaiter. The compiler calls it for an <c>await</c>.</summary>
    public FiberYield GetAwaiter() => this;

    /// <summary>Does nothing, because a yield has no result. The compiler calls it for an <c>await</c>.</summary>
    public void GetResult()
    {
    }

    /// <summary>Schedules the code after an <c>await</c> as <see cref="Task.Yield"/> does, with its execution context.</summary>
    /// <param name="continuation">The code to run.</param>
    public void OnCompleted(Action continuation) => Task.Yield().GetAwaiter().OnCompleted(continuation);

    /// <summary>Queues the code after an <c>await</c> behind the worker's other fibers. The compiler calls it.</summary>
    /// <param name="continuation">The code to run.</param>
    /// <exception cref="ArgumentNullException">The continuation is null.</exception>
    public void UnsafeOnCompleted(Action continuation)
    {
        ArgumentNullException.ThrowIfNull(continuation);
        if (Worker.OfAsyncFiber is { } worker) worker.Schedule(Resume, continuation);
        else Task.Yield().GetAwaiter().UnsafeOnCompleted(continuation);
    }

    private static async ValueTask Await(FiberYield yield) => await yield;
}
