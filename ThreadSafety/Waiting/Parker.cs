namespace Weft.ThreadSafety;

/// <summary>Whatever is told that an operation has ended: a thread, a continuation or a fiber.</summary>
internal interface IWaiter
{
    void Wake();
}

/// <summary>One thread's bed. A wake that comes before the sleep is kept; sleepers recheck what they wait for.</summary>
internal sealed class Parker : IWaiter
{
    private const int Idle = 0, Woken = 1, Asleep = 2;
    private int _state;

    public bool IsWoken => Volatile.Read(ref _state) == Woken;

    public void Park()
    {
        if (Interlocked.CompareExchange(ref _state, Asleep, Idle) == Idle)
        {
            while (Volatile.Read(ref _state) == Asleep) Futex.Wait(ref _state, Asleep, this);
        }

        // A full fence: the caller's recheck must not pass the reset, or a second wake would be lost.
        Interlocked.Exchange(ref _state, Idle);
    }

    public void Wake()
    {
        if (Interlocked.Exchange(ref _state, Woken) == Asleep) Futex.WakeAll(ref _state, this);
    }
}
