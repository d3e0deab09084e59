using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>A started operation. Its buffer belongs to Weft until a wait or a test has seen it end.</summary>
/// <remarks>
/// The handle is versioned: once its result has been taken it is stale, and a stale one throws or does
/// nothing, and never touches another operation. The default value is an empty request, which is skipped.
/// </remarks>
public readonly struct Request
{
    private const int FinishedAtOnce = 1;

    // A whole word, because a handle is returned in two registers, and loading half a stored word stalls.
    private readonly long _version;

    private Request(Operation? operation, int version) => (Operation, _version) = (operation, version);

    /// <summary>An operation that needed no state, because it ended in the call that started it.</summary>
    internal static Request Finished => new(null, FinishedAtOnce);

    internal Operation? Operation { get; }

    internal int Version => (int)_version;

    private bool IsEmpty => Operation is null && Version != FinishedAtOnce;

    private bool HasEnded => Operation is null || Operation.Completion.HasEnded(Version);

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
        while (!TryFinishAny(requests, out index, out status))
        {
            var set = RequestSet.Of(requests);
            set.WaitForAny();
            set.Recycle();
        }

        return index;
    }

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
        operation.Wait(Version);
        return operation.Finish(Version);
    }

    /// <inheritdoc cref="Wait"/>
    public ValueTask<Status> WaitAsync()
    {
        if (Operation is not { } operation) return default;
        short token = operation.Completion.Token;
        return operation.Completion.Version == Version ? new ValueTask<Status>(operation, token) : throw Operation.StaleHandle();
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
    public bool TryCancel() => Operation is { } operation && operation.TryCancel(Version);

    /// <summary>For a handle that nobody else has seen.</summary>
    internal ValueTask AsValueTask() => Operation is { } operation ? new ValueTask(operation, operation.Completion.Token) : default;

    /// <summary>Takes the handle first, since a posted operation may end at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Request Start(Operation operation)
    {
        var request = new Request(operation, operation.Completion.Version);
        operation.Post();
        return request;
    }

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
        ThreadCache<Operation> cache = Operation.Cache;
        for (int i = next; i < requests.Length; i++)
        {
            Request request = requests[i];
            requests[i] = default;
            next = i + 1;
            if (!request.HasEnded) request.Operation!.Vni.WaitFor(request.Operation, request.Version, cache.Thread);
            if (statuses.IsEmpty && (request.Operation is null || request.Operation.TryFinishPlainly(request.Version, cache))) continue;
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

    private static void Poll(ReadOnlySpan<Request> requests)
    {
        var set = RequestSet.Of(requests);
        set.Test();
        set.Recycle();
    }
}
