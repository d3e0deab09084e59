using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Windows;

/// <summary>Accesses to one target for which their caller keeps no handle, until their buffers are free. Thread-safe.</summary>
/// <remarks>
/// It waits inside its lock, since an operation has one waiter. An access ends with no help from this rank's other
/// threads.
/// </remarks>
internal sealed class StartedAccesses
{
    private const int MostUnderWay = 4096;

    private readonly Lock _gate = new();
    private readonly Queue<PendingOperation> _started = new();

    public void Start(Operation access)
    {
        PendingOperation pending = access.Start();
        lock (_gate)
        {
            _started.Enqueue(pending);
            while (_started.TryPeek(out PendingOperation oldest) && (oldest.IsDone || _started.Count > MostUnderWay))
            {
                FinishOldest();
            }
        }
    }

    /// <summary>Returns whether there was any.</summary>
    public bool Finish()
    {
        lock (_gate)
        {
            bool hasAny = _started.Count > 0;
            while (_started.Count > 0) FinishOldest();
            return hasAny;
        }
    }

    /// <summary>For an epoch whose failure has been reported. The errors of its accesses must not reach the next.</summary>
    public void Discard()
    {
        lock (_gate)
        {
            while (_started.Count > 0)
            {
                try
                {
                    FinishOldest();
                }
                catch (MpiException)
                {
                    // The later ones may still use their buffers.
                }
            }
        }
    }

    private void FinishOldest()
    {
        PendingOperation oldest = _started.Dequeue();
        oldest.Wait();
        oldest.Operation.Finish(oldest.Version);
    }
}
