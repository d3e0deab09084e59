namespace MPI;

/// <summary>Requests to wait for together. Those that have ended leave the list.</summary>
public class RequestList
{
    /// <summary>The requests that have not been seen to end.</summary>
    protected List<Request> requests = [];

    /// <summary>How many there are.</summary>
    public int Count => requests.Count;

    /// <summary>Adds one.</summary>
    public void Add(Request request) => requests.Add(request);

    /// <summary>Removes one without waiting for it.</summary>
    public void Remove(Request request) => requests.Remove(request);

    /// <summary>Waits for one.</summary>
    public Request WaitAny() => Until(TestAny);

    /// <summary>One that has ended, or null.</summary>
    public Request? TestAny()
    {
        int index = requests.FindIndex(request => request.Test() is not null);
        if (index < 0) return null;
        Request ended = requests[index];
        requests.RemoveAt(index);
        return ended;
    }

    /// <summary>Waits for all.</summary>
    public List<Request> WaitAll()
    {
        List<Request> all = [.. requests];
        foreach (Request request in all) request.Wait();
        requests.RemoveRange(0, all.Count);
        return all;
    }

    /// <summary>All, if all have ended; otherwise null.</summary>
    public List<Request>? TestAll() => requests.TrueForAll(request => request.Test() is not null) ? WaitAll() : null;

    /// <summary>Waits for at least one.</summary>
    public List<Request> WaitSome() => Until(TestSome);

    /// <summary>Those that have ended; null if none has.</summary>
    public List<Request>? TestSome()
    {
        ILookup<bool, Request> byEnd = requests.ToArray().ToLookup(request => request.Test() is not null);
        requests.RemoveAll(byEnd[true].ToHashSet().Contains);
        return byEnd.Contains(true) ? [.. byEnd[true]] : null;
    }

    // A program may bring requests of its own, which can only be polled.
    private T Until<T>(Func<T?> test)
    {
        if (requests.Count == 0) throw new ArgumentException("Cannot wait on an empty list of requests.");
        for (var spinner = default(SpinWait); ; spinner.SpinOnce(sleep1Threshold: 10_000))
        {
            if (test() is { } ended) return ended;
        }
    }
}
