using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>Leases this rank's desks to its communicators. One that gets none does its collectives with messages. Thread-safe.</summary>
internal sealed class DeskPool(SharedMemoryTransport transport)
{
    public const int None = -1;

    private readonly object _gate = new();
    private readonly bool[] _isLeased = new bool[Desk.Count];

    // For a desk that has been given back, those who may still be reading it.
    private readonly Circle?[] _readers = new Circle?[Desk.Count];
    private bool _isClosed;

    public SharedMemoryTransport Transport => transport;

    /// <summary>Returns a desk's index, or <see cref="None"/>.</summary>
    public int Lease(int context)
    {
        using (Interrupts.Lock(_gate))
        {
            for (int index = 0; index < Desk.Count && !_isClosed; index++)
            {
                if (_isLeased[index] || _readers[index] is { AllHaveLeft: false }) continue;
                (_isLeased[index], _readers[index]) = (true, null);
                Volatile.Write(ref transport.OwnDesk(index).Lease, context);
                return index;
            }

            return None;
        }
    }

    /// <param name="index">The desk.</param>
    /// <param name="readers">Null if nothing was ever put on it.</param>
    public void Return(int index, Circle? readers = null)
    {
        using (Interrupts.Lock(_gate))
        {
            if (index == None || _isClosed) return;
            // Pairs with the load in Circle.AllHaveLeft: this rank's reads of the others' desks must come first.
            Volatile.Write(ref transport.OwnDesk(index).Lease, 0);
            (_isLeased[index], _readers[index]) = (false, readers);
        }
    }

    /// <summary>Before the segments are unmapped.</summary>
    public void Close()
    {
        using (Interrupts.Lock(_gate)) _isClosed = true;
    }
}
