using Weft.Runtime.Messaging.Requests;

namespace Weft;

/// <summary>A lock for fibers. A fiber that waits for it is suspended, so its worker can run other fibers meanwhile.</summary>
/// <remarks>
/// Waiters get it in the order in which they came. It is not reentrant, and it works within one process. Threads and <c>async</c>
/// methods may take it too, and it may be held across an <c>await</c>.
/// </remarks>
public sealed class FiberMutex
{
    private readonly FairMutex _mutex = new();

    /// <summary>Takes the lock if it is free, and does not wait.</summary>
    /// <returns>Whether the caller now holds the lock.</returns>
    public bool TryLock() => _mutex.TryLock();

    /// <summary>Waits until the lock is free, and takes it.</summary>
    /// <exception cref="InvalidOperationException">The caller is a fiber that would have to wait, and cannot be suspended.</exception>
    public void Lock() => _mutex.Lock();

    /// <summary>Takes the lock without blocking the thread.</summary>
    /// <returns>A task that ends when the caller holds the lock.</returns>
    public ValueTask LockAsync() => _mutex.LockAsync();

    /// <summary>Hands the lock to the caller that has waited longest, or frees it if nobody waits.</summary>
    /// <exception cref="SynchronizationLockException">The lock is not held.</exception>
    public void Unlock() => _mutex.Unlock();
}
