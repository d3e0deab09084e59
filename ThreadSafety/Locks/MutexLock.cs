namespace Weft.ThreadSafety;

/// <summary>The platform's mutex.</summary>
internal readonly struct MutexLock() : ILock
{
    private readonly Lock _mutex = new();

    public bool TryAcquire() => _mutex.TryEnter();

    public void Acquire() => Interrupts.Retry(_mutex, static mutex => mutex.Enter());

    public void Release() => _mutex.Exit();
}
