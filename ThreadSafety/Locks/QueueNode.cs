namespace Weft.ThreadSafety;

/// <summary>A place in the line of an MCS-style lock. Its owner waits on it; its predecessor grants it a positive status.</summary>
internal sealed class QueueNode
{
    private const int Waiting = 0, Asleep = -1;

    private PaddedInt _status;
    private QueueNode? _next;

    public QueueNode? Next => Volatile.Read(ref _next);

    /// <summary>What a combiner runs for the owner; null asks for the lock itself.</summary>
    public IWorkItem? Work { get; set; }

    public int Status
    {
        get => _status.Value;
        set => _status.Value = value;
    }

    public void Reset() => (_next, _status.Value) = (null, Waiting);

    public void Link(QueueNode? successor) => Volatile.Write(ref _next, successor);

    public int AwaitGrant(bool maySleep)
    {
        var spinner = new Spinner(CallerThread.Current, Patience.Brief);
        int status;
        while ((status = Volatile.Read(ref _status.Value)) <= Waiting)
        {
            if (status == Asleep) Futex.Wait(ref _status.Value, Asleep, this);
            else if (!spinner.Spin() && maySleep) Interlocked.CompareExchange(ref _status.Value, Asleep, Waiting);
        }

        return status;
    }

    public void Grant(int status)
    {
        if (Interlocked.Exchange(ref _status.Value, status) == Asleep) Futex.WakeAll(ref _status.Value, this);
    }

    /// <summary>Waits for a successor that has swapped the tail to link itself.</summary>
    public QueueNode AwaitNext()
    {
        var spinner = new Spinner(CallerThread.Current);
        QueueNode? next;
        while ((next = Next) is null) spinner.Spin();
        return next;
    }
}
