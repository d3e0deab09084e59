namespace Weft.Runtime.Messaging.Progress;

/// <summary>Work that waits for another rank's memory to change, where a receive waits for a frame. It runs under the guard.</summary>
internal interface IErrand
{
    /// <summary>Goes on as far as it can at bounded cost, and says how much it did.</summary>
    int Poll(out bool isFinished);

    /// <summary>Called in each sweep, to fail if it waits in vain.</summary>
    void OnStillWaiting();

    /// <summary>Ends all of its operations.</summary>
    void Fail(Exception error);
}

/// <summary>The errands of one VNI, which whoever drives it polls along with the endpoints.</summary>
internal sealed class Errands
{
    private Entry[] _open = new Entry[4];

    public int Count { get; private set; }

    public IEnumerable<IErrand> All => _open.Take(Count).Select(entry => entry.Errand);

    private IErrand this[int index] => _open[index].Errand;

    /// <summary>It stays until a poll finds it finished.</summary>
    public void Add(IErrand errand)
    {
        if (Count == _open.Length) Array.Resize(ref _open, 2 * Count);
        _open[Count++].Errand = errand;
    }

    public int Poll()
    {
        int work = 0;
        Entry[] open = _open;
        for (int i = Count - 1; i >= 0; i--)
        {
            work += open[i].Errand.Poll(out bool isFinished);
            if (!isFinished) continue;
            if (i != --Count) open[i] = open[Count];
            open[Count] = default;
        }

        return work;
    }

    public void Sweep()
    {
        // A rank may have done its part just before it left.
        Poll();
        for (int i = 0; i < Count; i++) this[i].OnStillWaiting();
    }

    public void FailAll(Func<Exception> error)
    {
        for (int i = 0; i < Count; i++) this[i].Fail(error());
    }

    // A store into an array of interfaces would check the type.
    private struct Entry
    {
        public IErrand Errand;
    }
}
