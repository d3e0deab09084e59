using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects;
using Weft.Runtime.Pools;
using Weft.Runtime.Words;

namespace Weft;

/// <summary>Runs a function on items that one rank, the root, submits. The other ranks, its workers, do the work.</summary>
/// <remarks>
/// <see cref="Communicator.CreatePool"/> makes one. Only the root has it, and any of its threads may use it. Under
/// <c>weftrun --keep-going</c> an item whose worker dies goes to another, so an item may run twice. When there is no worker, the
/// root does the work.
/// </remarks>
/// <typeparam name="T">The type of an item. It travels as any object does.</typeparam>
/// <typeparam name="TResult">The type of a result.</typeparam>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
public sealed class WorkerPool<T, TResult> : IDisposable, IAsyncDisposable
{
    private readonly PoolCore<T, TResult> _core;
    private readonly Unwinding _unwinding = new();

    internal WorkerPool(PoolCore<T, TResult> core) => _core = core;

    /// <summary>How many workers remain, as far as the root knows. The root is not counted.</summary>
    public int WorkerCount => _core.WorkerCount;

    /// <summary>Queues a copy of the item as it is now, and returns without waiting for a worker. It is not collective.</summary>
    /// <param name="item">What the work is given.</param>
    /// <param name="cancellationToken">
    /// Cancels the item while it waits, and it then never runs. Once a worker has it, it runs to its end.
    /// </param>
    /// <returns>
    /// The result. The task fails with <see cref="WorkFailedException"/> if the work throws or the item kills its workers,
    /// and with <see cref="MpiException"/> if the item cannot be serialized or the root leaves the job first.
    /// </returns>
    /// <exception cref="ObjectDisposedException">The pool is being or has been disposed of.</exception>
    public Task<TResult> Submit(T item, CancellationToken cancellationToken = default) => _core.Submit(item, cancellationToken);

    /// <summary>
    /// Refuses further items, waits until those submitted have ended, and releases the workers. It does not throw what they
    /// threw.
    /// </summary>
    /// <remarks>
    /// While an exception passes through, it cancels the items that still wait at the root, so that the exception is seen
    /// soon.
    /// </remarks>
    public void Dispose() => _core.Close(cancelsWaiting: _unwinding.IsCertain).Wait();

    /// <summary>
    /// Refuses further items, waits until those submitted have ended, and releases the workers. It does not throw what they
    /// threw.
    /// </summary>
    public ValueTask DisposeAsync() => _core.Close(cancelsWaiting: false).WaitAsync();
}
