using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Progress;

/// <summary>Settles who drives one VNI: its callers while they poll, and the background thread otherwise.</summary>
internal sealed class DutyState(Doorbell doorbell)
{
    private PaddedInt _callerPolls;
    private int _isArmed, _isHandedOver;
    private int _pollsSeen;
    private long _drivenUntil;

    /// <summary>Whether no caller has polled lately, as far as the background thread knows.</summary>
    public bool IsUnattended => Volatile.Read(ref _drivenUntil) == 0;

    public void OnCallerPoll() => _callerPolls.Value++;

    /// <summary>Ends a sleep that knows nothing of the new work. A thread that is not armed comes by within a tick anyway.</summary>
    public void OnWorkLeft()
    {
        // The guard, or the queue's swap, orders this after the work; Arm comes before the sleeper's last look.
        if (Volatile.Read(ref _isArmed) != 0 && Interlocked.Exchange(ref _isArmed, 0) != 0) doorbell.RingOwn();
    }

    public void HandOver()
    {
        // Pairs with IsDrivenByCallers: either that sees the request, or this sees that a ring is needed.
        if (Interlocked.Exchange(ref _isHandedOver, 1) == 0 && Volatile.Read(ref _isArmed) == 0) doorbell.RingOwn();
    }

    // For the background thread from here on.

    public void Arm() => Interlocked.Exchange(ref _isArmed, 1);

    public bool IsDrivenByCallers(long now, long tick)
    {
        if (Volatile.Read(ref _isArmed) != 0) Interlocked.Exchange(ref _isArmed, 0);
        int polls = Volatile.Read(ref _callerPolls.Value);
        bool isHandedOver = Volatile.Read(ref _isHandedOver) != 0 && Interlocked.Exchange(ref _isHandedOver, 0) != 0;
        if (isHandedOver || (polls == _pollsSeen && now >= _drivenUntil)) _drivenUntil = 0;
        else if (polls != _pollsSeen) _drivenUntil = now + tick;
        _pollsSeen = polls;
        return _drivenUntil != 0;
    }
}
