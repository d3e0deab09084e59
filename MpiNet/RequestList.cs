namespace MPI;

/// <summary>Requests to wait for together. Those that have ended leave the list.</summary>
public class RequestList
{
    /// <summary>The requests that have not been seen to end.</summary>
    protected List<Request> requests = [];

    /// <summary>The number of requests in the list.</summary>
    public int Count => requests.Count;

    /// <summary>Adds a request to the list.</summary>
    public void Add(Request request) => requests.Add(request);

    /// <summary>Removes a request from the list, without waiting for it.</summary>
    public void Remove(Request request) => requests.Remove(request);

    /// <summary>Waits until one of the requests has ended, and returns it.</summary>
    public Request WaitAny() => Until(TestAny);

    /// <summary>Returns a request that has already ended, or null if none has.</summary>
    public Request? TestAny()
    {
        int index = requests.FindIndex(request => request.Test() is not null);
        if (index < 0) return null;
        Request ended = requests[index];
        requests.RemoveAt(index);
        return ended;
    }

    /// <summary>Waits for all, and returns them in the order in which they ended. One's end may depend on another's action.</summary>
    public List<Request> WaitAll()
    {
        List<Request> all = [];
        while (requests.Count > 0) all.AddRange(WaitSome());
        return all;
    }

    /// <summary>Returns all the requests if all have already ended, and otherwise null.</summary>
    public List<Request>? TestAll() => requests.TrueForAll(request => request.Test() is not null) ? WaitAll() : null;

    /// <summary>Waits until at least one request has ended, and returns all that have.</summary>
    public List<Request> WaitSome() => Until(TestSome);

    /// <summary>Returns the requests that have already ended, or null if none has.</summary>
    public List<Request>? TestSome()
    {
        List<Request> ended = [];
        try
        {
            // An action may change the list.
            foreach (Request request in requests.ToArray())
            {
                if (request.Test() is not null) ended.Add(request);
            }
        }
        finally
        {
            if (ended.Count > 0) requests.RemoveAll(ended.ToHashSet().Contains);
        }

        return ended.Count > 0 ? ended : null;
    }

    // A program may bring requests of its own, which can only be polled.
    private T Until<T>(Func<T?> test)
    {
        if (requests.Count == 0) throw new ArgumentException("Cannot wait on an empty list of requests.");
        if (requests is [Pending only]) only.Wait();
        for (var spinner = default(SpinWait); ; spinner.SpinOnce(sleep1Threshold: 10_000))
        {
            if (test() is { } ended) return ended;
        }
    }
}
