using Weft.Runtime.Messaging.Requests;

namespace Weft;

/// <summary>A lock whose waiters suspend their fiber and not their worker. It is handed over in order, and is not reentrant.</summary>
/// <remarks>Threads and <c>async</c> methods may take it too, and it may be held across an <c>await</c>.</remarks>
public sealed class FiberMutex
{
    private readonly FairMutex _mutex = new();

    /// <summary>Takes it if it is free.</summary>
    public bool TryLock() => _mutex.TryLock();

    /// <summary>Takes it.</summary>
    public void Lock() => _mutex.Lock();

    /// <inheritdoc cref="Lock"/>
    public ValueTask LockAsync() => _mutex.LockAsync();

    /// <summary>Hands it to the longest waiter, or frees it.</summary>
    public void Unlock() => _mutex.Unlock();
}
