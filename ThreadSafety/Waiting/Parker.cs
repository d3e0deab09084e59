namespace Weft.ThreadSafety;

/// <summary>Whatever is told that an operation has ended: a thread, a continuation or a fiber.</summary>
internal interface IWaiter
{
    void Wake();
}

/// <summary>A link in the chain from an operation to the caller who waits for it. Only reports follow it, and they take no lock.</summary>
internal interface IRelay
{
    /// <summary>Who is told next, if anyone.</summary>
    object? Successor { get; }
}

/// <summary>One thread's bed. A wake that comes before the sleep is kept; sleepers recheck what they wait for.</summary>
internal sealed class Parker : IWaiter, IRelay
{
    private const int Idle = 0, Woken = 1, Asleep = 2;
    private int _state;
    private Sleeper? _sleeper;

    public bool IsWoken => Volatile.Read(ref _state) == Woken;

    object? IRelay.Successor => _sleeper;

    public void Park(Slumber why = Slumber.None)
    {
        if (Interlocked.CompareExchange(ref _state, Asleep, Idle) == Idle) Sleep(why);

        // A full fence: the caller's recheck must not pass the reset, or a second wake would be lost.
        Interlocked.Exchange(ref _state, Idle);
    }

    public void Wake()
    {
        if (Interlocked.Exchange(ref _state, Woken) == Asleep) Futex.WakeAll(ref _state, this);
    }

    /// <summary>Has the sleeper look for a question, and sleep on. It may miss a single nudge.</summary>
    public void Nudge() => Futex.WakeAll(ref _state, this);

    private void Sleep(Slumber why)
    {
        Sleeper? sleeper = _sleeper = why == Slumber.None ? null : CallerThread.Current.Sleeper;
        sleeper?.LieDown(this, why);
        while (Volatile.Read(ref _state) == Asleep)
        {
            sleeper?.AnswerIfAsked();
            Futex.Wait(ref _state, Asleep, this);
        }

        sleeper?.GetUp();
        _sleeper = null;
    }
}
