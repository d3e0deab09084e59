namespace Weft.ThreadSafety;

/// <summary>A mutual-exclusion policy. Implementations are mutable structs: never keep one in a readonly field.</summary>
internal interface ILock
{
    bool TryAcquire();

    void Acquire();

    void Release();
}

internal enum LockAlgorithm
{
    Auto,
    Mcs,
    BackoffMcs,
    BackoffTas,
    BackoffTtas,
    Mutex,
}

/// <summary>Code that is generic over the lock, for <see cref="Locks.With"/> to instantiate.</summary>
internal interface ILockUser<out TResult>
{
    TResult Use<TLock>()
        where TLock : struct, ILock;
}

/// <summary>The one place where a lock's name becomes its type.</summary>
internal static class Locks
{
    private static int s_lastId;

    public static int NewId() => Interlocked.Increment(ref s_lastId);

    public static TResult With<TResult>(LockAlgorithm algorithm, ILockUser<TResult> user) => algorithm switch
    {
        LockAlgorithm.Mcs => user.Use<McsLock>(),
        LockAlgorithm.BackoffMcs => user.Use<BackoffMcsLock>(),
        LockAlgorithm.BackoffTas => user.Use<BackoffLock<TestAndSet>>(),
        LockAlgorithm.Auto => user.Use<BiasedLock>(),
        LockAlgorithm.BackoffTtas => user.Use<BackoffLock<TestAndTestAndSet>>(),
        LockAlgorithm.Mutex => user.Use<MutexLock>(),
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };
}
