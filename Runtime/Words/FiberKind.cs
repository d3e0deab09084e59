namespace Weft;

/// <summary>How a fiber with an ordinary, blocking body gets the stack on which it waits. A stack is a parked OS thread.</summary>
public enum FiberKind
{
    /// <summary>The fiber has a stack of its own, which is reserved when it is spawned.</summary>
    Full,

    /// <summary>The fiber takes a stack from a pool when it first runs, and gives it back at its end.</summary>
    LazyStack,

    /// <summary>
    /// The fiber runs on a stack apart from the scheduler's, and at its end passes it straight to the next fiber of this kind. It
    /// suits deep recursion.
    /// </summary>
    StackSeparation,

    /// <summary>
    /// The fiber runs as a plain call on its worker's stack. If it has to wait, it keeps that stack and the worker takes a new one.
    /// It suits most blocking code.
    /// </summary>
    SchedulerCreation,

    /// <summary>
    /// The fiber runs as a plain call and never takes a stack. If it has to wait, it gets an
    /// <see cref="InvalidOperationException"/>.
    /// </summary>
    RunToCompletion,

    /// <summary>
    /// The fiber takes a stack from a pool when it first runs. At its end the scheduler goes on on that stack, which saves one
    /// change of thread.
    /// </summary>
    ReturnOnCompletion,
}
