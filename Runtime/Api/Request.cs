using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>A started operation. Its buffer belongs to Weft until a wait or a test has seen it end.</summary>
/// <remarks>
/// The handle is versioned: once its result has been taken it is stale, and a stale one throws or does
/// nothing, and never touches another operation. The default value is an empty request, which is skipped.
/// </remarks>
public readonly struct Request
{
    private readonly PendingOperation _pending;

    internal Request(PendingOperation pending) => _pending = pending;

    internal static Request Finished => new(PendingOperation.Finished);

    internal Operation? Operation => _pending.Operation;

    private bool IsEmpty => Operation is null && _pending.Version != PendingOperation.Finished.Version;

    private bool HasEnded => Operation is null || _pending.IsDone;

    /// <summary>Waits for all, and empties each entry. If some failed, throws the first error once all have ended.</summary>
    public static void WaitAll(Span<Request> requests) => FinishAll(requests, default);

    /// <inheritdoc cref="WaitAll(Span{Request})"/>
    public static void WaitAll(Span<Request> requests, Span<Status> statuses)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(statuses.Length, requests.Length, nameof(statuses));
        FinishAll(requests, statuses);
    }

    /// <summary>Waits for one, empties its entry, and returns its index; -1 when all entries are empty.</summary>
    public static int WaitAny(Span<Request> requests, out Status status)
    {
        int index;
        while (!TryFinishAny(requests, out index, out status)) AwaitAny(requests);
        return index;
    }

    /// <summary>Waits for at least one, empties the entries of all that have ended, and lists their indices. So none is starved.</summary>
    /// <remarks>If one has failed, only its entry is emptied and its error is thrown. The others stay for the next call.</remarks>
    /// <returns>How many indices it has written; 0 when all entries are empty.</returns>
    public static int WaitSome(Span<Request> requests, Span<int> indices) => FinishSome(requests, indices, default, waits: true);

    /// <summary>The same, with each one's status at the place of its index.</summary>
    public static int WaitSome(Span<Request> requests, Span<int> indices, Span<Status> statuses)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(statuses.Length, requests.Length, nameof(statuses));
        return FinishSome(requests, indices, statuses, waits: true);
    }

    /// <summary>Does what <see cref="WaitSome(Span{Request}, Span{int})"/> does if that needs no waiting, and otherwise returns 0.</summary>
    public static int TestSome(Span<Request> requests, Span<int> indices) => FinishSome(requests, indices, default, waits: false);

    /// <summary>Does what <see cref="WaitAll(Span{Request})"/> does if that needs no waiting; otherwise changes nothing.</summary>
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

    /// <summary>Does what <see cref="WaitAny"/> does if that needs no waiting.</summary>
    public static bool TestAny(Span<Request> requests, out int index, out Status status)
    {
        if (TryFinishAny(requests, out index, out status)) return true;
        Poll(requests);
        return TryFinishAny(requests, out index, out status);
    }

    /// <summary>Waits for the operation, and throws its error if it has one.</summary>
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

    /// <summary>Does what <see cref="Wait"/> does if that needs no waiting.</summary>
    public bool Test(out Status status)
    {
        if (!HasEnded) Operation!.Vni.Test();
        bool hasEnded = HasEnded;
        status = hasEnded ? Wait() : default;
        return hasEnded;
    }

    /// <summary>Withdraws a receive that no message has matched; a wait then gives a cancelled status. Sends cannot be withdrawn.</summary>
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
            bool hasFailed = request.Operation is { } operation && (operation.Error is not null || operation.Completion.Version != request._pending.Version);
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
