namespace Weft;

/// <summary>How a fiber with a blocking body gets its stack. A stack is a parked OS thread.</summary>
public enum FiberKind
{
    /// <summary>A stack is reserved at spawn; control is handed there and back.</summary>
    Full,

    /// <summary>The stack comes from a pool at first run, and is reused.</summary>
    LazyStack,

    /// <summary>A stack that no scheduler runs on. A fiber that ends passes it straight to the next of its kind.</summary>
    StackSeparation,

    /// <summary>A plain call on the worker's stack; at first suspension the fiber keeps that stack and a new scheduler starts.</summary>
    SchedulerCreation,

    /// <summary>A plain call; an attempt to suspend throws <see cref="InvalidOperationException"/>.</summary>
    RunToCompletion,

    /// <summary>Control is handed to a stack from the pool only once: at its end the fiber returns into the scheduler, there.</summary>
    ReturnOnCompletion,
}
