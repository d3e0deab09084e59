using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Fibers;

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

    /// <summary>Lets the worker's other fibers run. Outside an <c>async</c> fiber, is <see cref="Task.Yield"/>.</summary>
    public static FiberYield YieldAsync() => default;

    /// <summary>Waits for its end, and rethrows what it threw.</summary>
    public void Join() => _state?.Join();

    /// <inheritdoc cref="Join"/>
    [SuppressMessage("Reliability", "CA2012", Justification = "The awaiter consumes the task.")]
    public ValueTaskAwaiter GetAwaiter() => (_state?.JoinAsync() ?? default).GetAwaiter();
}

/// <summary>What <see cref="Fiber.YieldAsync"/> gives to await. It is cheaper than a <see cref="ValueTask"/>, and converts to one.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "An awaiter's members are instance members.")]
public readonly struct FiberYield : ICriticalNotifyCompletion
{
    private static readonly Action<object?> Resume = static continuation => Unsafe.As<Action>(continuation!)();

    /// <summary>For the compiler.</summary>
    public bool IsCompleted => false;

    /// <summary>The same yield as a task.</summary>
    public static implicit operator ValueTask(FiberYield yield) => Await(yield);

    /// <inheritdoc cref="IsCompleted"/>
    public FiberYield GetAwaiter() => this;

    /// <inheritdoc cref="IsCompleted"/>
    public void GetResult()
    {
    }

    /// <inheritdoc cref="IsCompleted"/>
    public void OnCompleted(Action continuation) => Task.Yield().GetAwaiter().OnCompleted(continuation);

    /// <inheritdoc cref="IsCompleted"/>
    public void UnsafeOnCompleted(Action continuation)
    {
        ArgumentNullException.ThrowIfNull(continuation);
        if (Worker.OfAsyncFiber is { } worker) worker.Schedule(Resume, continuation);
        else Task.Yield().GetAwaiter().UnsafeOnCompleted(continuation);
    }

    private static async ValueTask Await(FiberYield yield) => await yield;
}
