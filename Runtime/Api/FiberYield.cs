using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Fibers;

namespace Weft;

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
