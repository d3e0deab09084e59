using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>
/// A handle to a send, a receive or a window access that has been started, and goes on while the program does other work.
/// </summary>
/// <remarks>
/// Finish each request once, with a wait or with a test that succeeds, and leave its buffer alone until then. A finished handle
/// throws or does nothing, and never touches another operation. The default value is an empty request, which the waits skip. None
/// of these calls is collective.
/// </remarks>
public readonly struct Request
{
    private readonly PendingOperation _pending;

    internal Request(PendingOperation pending) => _pending = pending;

    internal static Request Finished => new(PendingOperation.Finished);

    internal Operation? Operation => _pending.Operation;

    private bool IsEmpty => Operation is null && _pending.Version != PendingOperation.Finished.Version;

    private bool HasEnded => Operation is null || _pending.IsDone;

    /// <summary>Waits until all the requests have ended. If some have failed, it then throws the first error.</summary>
    /// <include file="SharedDocs.xml" path="//requests/*"/>
    public static void WaitAll(Span<Request> requests) => FinishAll(requests, default);

    /// <summary>
    /// Waits until all the requests have ended, and gives their statuses. If some have failed, it then throws the first error.
    /// </summary>
    /// <param name="statuses">Gets the status of each request, at the same index.</param>
    /// <exception cref="ArgumentOutOfRangeException">There is not room for all the statuses.</exception>
    /// <include file="SharedDocs.xml" path="//requests/*"/>
    public static void WaitAll(Span<Request> requests, Span<Status> statuses)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(statuses.Length, requests.Length, nameof(statuses));
        FinishAll(requests, statuses);
    }

    /// <summary>Waits until one of the requests has ended, and finishes that one.</summary>
    /// <returns>The index of the request, or -1 if all are empty.</returns>
    /// <remarks>It prefers the lowest index, so in a loop <see cref="WaitSome(Span{Request}, Span{int})"/> is fairer.</remarks>
    /// <include file="SharedDocs.xml" path="(//requests|//status)/*"/>
    public static int WaitAny(Span<Request> requests, out Status status)
    {
        int index;
        while (!TryFinishAny(requests, out index, out status)) AwaitAny(requests);
        return index;
    }

    /// <summary>Waits until at least one of the requests has ended, and finishes all that have.</summary>
    /// <returns>The number of indices that it has written, or 0 if all the requests are empty.</returns>
    /// <remarks>If one has failed, only that one is finished, and its error is thrown. The others stay for the next call.</remarks>
    /// <include file="SharedDocs.xml" path="//indices/*"/>
    public static int WaitSome(Span<Request> requests, Span<int> indices) => FinishSome(requests, indices, default, waits: true);

    /// <summary>Waits until at least one of the requests has ended, finishes all that have, and gives their statuses.</summary>
    /// <param name="statuses">Gets the statuses, in the order of the indices. It must be at least as long as the list of requests.</param>
    /// <returns>The number of indices that it has written, or 0 if all the requests are empty.</returns>
    /// <remarks>If one has failed, only that one is finished, and its error is thrown. The others stay for the next call.</remarks>
    /// <include file="SharedDocs.xml" path="//indices/*"/>
    public static int WaitSome(Span<Request> requests, Span<int> indices, Span<Status> statuses)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(statuses.Length, requests.Length, nameof(statuses));
        return FinishSome(requests, indices, statuses, waits: true);
    }

    /// <summary>Finishes the requests that have already ended, and does not wait.</summary>
    /// <returns>The number of indices that it has written, which may be 0.</returns>
    /// <include file="SharedDocs.xml" path="//indices/*"/>
    public static int TestSome(Span<Request> requests, Span<int> indices) => FinishSome(requests, indices, default, waits: false);

    /// <summary>Finishes all the requests if all have already ended, and otherwise changes nothing. It does not wait.</summary>
    /// <returns>Whether all had ended.</returns>
    /// <include file="SharedDocs.xml" path="//requests/*"/>
    public static bool TestAll(Span<Request> requests)
    {
        Poll(requests);
        foreach (Request request in requests)
        {
            if (!request.HasEnded) return false;
        }

        WaitAll(requests);
        return true;
    }

    /// <summary>Finishes one request that has already ended, if there is one. It does not wait.</summary>
    /// <param name="index">Gets the index of that request, or -1 if there is none.</param>
    /// <returns>True if a request was finished, or if all are empty.</returns>
    /// <include file="SharedDocs.xml" path="(//requests|//status)/*"/>
    public static bool TestAny(Span<Request> requests, out int index, out Status status)
    {
        if (TryFinishAny(requests, out index, out status)) return true;
        Poll(requests);
        return TryFinishAny(requests, out index, out status);
    }

    /// <summary>Waits until the operation has ended, and finishes the request. Its buffer may then be used again.</summary>
    /// <returns>For a receive, the sender, the tag and the length of the message. Otherwise an empty status.</returns>
    /// <include file="SharedDocs.xml" path="//request/*"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status Wait()
    {
        if (Operation is not { } operation) return default;
        _pending.Wait();
        return operation.Finish(_pending.Version);
    }

    /// <inheritdoc cref="Wait"/>
    public ValueTask<Status> WaitAsync()
    {
        if (Operation is not { } operation) return default;
        if (operation.Completion.Version != _pending.Version) throw Operation.StaleHandle();
        return new ValueTask<Status>(operation.Task, Completion.TokenOf(_pending.Version));
    }

    /// <summary>Finishes the request if its operation has already ended. It does not wait.</summary>
    /// <returns>Whether the operation had ended.</returns>
    /// <include file="SharedDocs.xml" path="(//status|//request)/*"/>
    public bool Test(out Status status)
    {
        if (!HasEnded) Operation!.Vni.Test();
        bool hasEnded = HasEnded;
        status = hasEnded ? Wait() : default;
        return hasEnded;
    }

    /// <summary>Withdraws a receive that no message has matched yet. A send cannot be withdrawn.</summary>
    /// <returns>
    /// Whether the receive was withdrawn. Wait for the request in either case; <see cref="Status.IsCancelled"/> tells how it ended.
    /// </returns>
    public bool TryCancel() => Operation is not null && Cancellation.TryCancel(_pending);

    /// <summary>For a handle that nobody else has seen.</summary>
    internal ValueTask AsValueTask() => Operation?.Task.WithoutStatus ?? default;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FinishAll(Span<Request> requests, Span<Status> statuses)
    {
        ExceptionDispatchInfo? first = null;
        for (int next = 0; next < requests.Length;)
        {
            try
            {
                FinishFrom(requests, statuses, ref next);
            }
            catch (Exception error)
            {
                first ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        first?.Throw();
    }

    // Apart from the handler above, so that the loop's variables stay in registers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FinishFrom(Span<Request> requests, Span<Status> statuses, ref int next)
    {
        ThreadCache<ReceiveOperation> cache = ReceiveOperation.Cache;
        for (int i = next; i < requests.Length; i++)
        {
            Request request = requests[i];
            next = i + 1;
            // A wait that is refused leaves its entry, since the buffer is still in use.
            if (!request.HasEnded) request._pending.Block(cache.Thread);
            requests[i] = default;
            if (statuses.IsEmpty && request.Operation?.TryFinishPlainly(request._pending.Version, cache) != false) continue;
            Finish(request, statuses, i);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Finish(Request request, Span<Status> statuses, int index)
    {
        Status status = request.Wait();
        if (index < statuses.Length) statuses[index] = status;
    }

    private static bool TryFinishAny(Span<Request> requests, out int index, out Status status)
    {
        bool areAllEmpty = true;
        for (index = 0; index < requests.Length; index++)
        {
            Request request = requests[index];
            if (request.IsEmpty) continue;
            areAllEmpty = false;
            if (!request.HasEnded) continue;
            requests[index] = default;
            status = request.Wait();
            return true;
        }

        (index, status) = (-1, default);
        return areAllEmpty;
    }

    private static int FinishSome(Span<Request> requests, Span<int> indices, Span<Status> statuses, bool waits)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(indices.Length, requests.Length);
        // Even if some have ended already, or messages for the others would never be read.
        Poll(requests);
        int count;
        while ((count = ListEnded(requests, indices, out bool areAllEmpty)) == 0 && waits && !areAllEmpty) AwaitAny(requests);
        for (int i = 0; i < count; i++)
        {
            Request request = requests[indices[i]];
            requests[indices[i]] = default;
            Finish(request, statuses, i);
        }

        return count;
    }

    /// <summary>One that has failed is listed alone.</summary>
    private static int ListEnded(ReadOnlySpan<Request> requests, Span<int> indices, out bool areAllEmpty)
    {
        (int count, areAllEmpty) = (0, true);
        for (int index = 0; index < requests.Length; index++)
        {
            Request request = requests[index];
            areAllEmpty &= request.IsEmpty;
            if (request.IsEmpty || !request.HasEnded) continue;
            bool hasFailed = request.Operation is { } operation
                && (operation.Error is not null || operation.Completion.Version != request._pending.Version);
            if (hasFailed) count = 0;
            indices[count++] = index;
            if (hasFailed) break;
        }

        return count;
    }

    private static void AwaitAny(ReadOnlySpan<Request> requests)
    {
        RequestSet set = SetOf(requests);
        set.WaitForAny();
        set.Recycle();
    }

    private static void Poll(ReadOnlySpan<Request> requests)
    {
        RequestSet set = SetOf(requests);
        set.Test();
        set.Recycle();
    }

    private static RequestSet SetOf(ReadOnlySpan<Request> requests)
    {
        var set = RequestSet.Rent();
        foreach (Request request in requests)
        {
            if (request.Operation is not null) set.Add(request._pending);
        }

        return set;
    }
}
