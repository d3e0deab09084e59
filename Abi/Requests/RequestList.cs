using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>The array of handles that a wait or a test for several is given.</summary>
internal readonly unsafe ref struct RequestList(Span<int> handles)
{
    private readonly Span<int> _handles = handles;

    public int Length => _handles.Length;

    public bool HasActive
    {
        get
        {
            foreach (int handle in _handles)
            {
                if (IsActive(handle)) return true;
            }

            return false;
        }
    }

    public static RequestList Of(int* handles, int count) => new(CArray.Of(handles, count, "requests"));

    public static bool IsActive(int handle) => handle == MpiRequest.Ended || MpiRequest.At(handle) is { IsActive: true };

    /// <summary>Whether it is active and a test may report its end.</summary>
    public static bool IsReady(int handle) =>
        handle == MpiRequest.Ended || MpiRequest.At(handle) is { IsActive: true, HasEnded: true, IsHopeless: false };

    /// <summary>Waits for it if it is active.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static AbiException? Finish(ref int handle, MpiStatus* status)
    {
        if (handle == MpiRequest.Ended)
        {
            MpiStatus.WriteBytes(status, 0);
            handle = MpiRequest.Null;
            return null;
        }

        MpiRequest? request = MpiRequest.At(handle);
        // The usual kind is named, so that its code is inlined.
        if (request is TransferRequest transfer) return transfer.Finish(ref handle, status);
        if (request is { IsActive: true }) return request.Finish(ref handle, status);
        MpiStatus.WriteEmpty(status);
        return null;
    }

    /// <summary>Does not wait. One that has not ended stays active, and its error says why.</summary>
    public static AbiException? Report(ref int handle, MpiStatus* status) => MpiRequest.At(handle) is { IsActive: true, HasEnded: false } request
        ? request.Hindrance ?? new AbiException(ErrorClass.Pending, "it has neither ended nor failed")
        : Finish(ref handle, status);

    public static void PollAndPause(ref Spinner spinner, ref TracedSpan polling)
    {
        Session.Runtime.Local.Timeline?.Continue(ref polling, "WaitAny");
        PollAll();
        if (!spinner.Spin())
        {
            CallerThread.Current.Sleeper.OnDoze(isNewWait: false);
            Thread.Sleep(1);
        }

        polling.Dispose();
    }

    public MpiRequest? ActiveAt(int index) => MpiRequest.At(_handles[index]) is { IsActive: true } request ? request : null;

    /// <summary>The first index from that one on; -1 if there is none.</summary>
    public int FindReady(int from = 0)
    {
        for (int index = from; index < Length; index++)
        {
            if (IsReady(_handles[index])) return index;
        }

        return -1;
    }

    public bool AreAllReady()
    {
        foreach (int handle in _handles)
        {
            if (IsActive(handle) && !IsReady(handle)) return false;
        }

        return true;
    }

    /// <summary>For a list that has an active one. Returns one that is ready or hindered, or else one that is hopeless when all are.</summary>
    public int AwaitAny()
    {
        var spinner = new Spinner(CallerThread.Current);
        TracedSpan polling = default;
        while (true)
        {
            int deaths = Deaths.Count;
            if (this.FindHindered() >= 0) Poll();
            if (FindReady() is >= 0 and int ready) return ready;
            if (this.FindHindered() is >= 0 and int hindered) return hindered;
            RequestSet set = Gather(out bool needsPolling, out int hopeless);
            bool canWait = !set.IsEmpty;
            if (canWait && Deaths.AreOutlived) set.Add(Deaths.AlarmBeyond(deaths, FirstVni()));
            if (needsPolling) PollAndPause(ref spinner, ref polling);
            else if (canWait) set.WaitForAny();
            set.Recycle();
            if (!needsPolling && !canWait) return hopeless;
        }
    }

    public void Poll()
    {
        RequestSet set = Gather(out bool needsPolling, out _);
        if (needsPolling) PollAll();
        else set.Test();
        set.Recycle();
    }

    /// <summary>Finishes those at the indices, or all. With an error, every status says how its request fared.</summary>
    public void FinishEach(ReadOnlySpan<int> indices, bool areAll, MpiStatus* statuses, bool waits = true)
    {
        (int count, bool wantsStatuses) = (areAll ? Length : indices.Length, MpiStatus.IsWanted(statuses));
        AbiException? first = null;
        for (int i = 0; i < count; i++)
        {
            ref int handle = ref _handles[areAll ? i : indices[i]];
            MpiStatus* status = wantsStatuses ? statuses + i : null;
            AbiException? error = waits ? Finish(ref handle, status) : Report(ref handle, status);
            if (wantsStatuses) statuses[i].Error = error is null ? 0 : Errors.CodeOf(error, "a request");
            if (error is not null && first is null or { Class: ErrorClass.Pending }) first = error;
        }

        if (first is not null) throw new AbiException(ErrorClass.InStatus, $"{ErrorTexts.Of(first.Class)}: {first.Message}") { Owner = first.Owner };
    }

    private static void PollAll()
    {
        foreach (Vni vni in Session.Runtime.Local.Vnis) vni.Test();
    }

    private Vni FirstVni()
    {
        for (int index = 0; ; index++)
        {
            if (ActiveAt(index)?.Operation is { } pending) return pending.Operation.Vni;
        }
    }

    private RequestSet Gather(out bool needsPolling, out int hopeless)
    {
        var set = RequestSet.Rent();
        (needsPolling, hopeless) = (false, -1);
        for (int index = 0; index < Length; index++)
        {
            if (ActiveAt(index) is not { } request) continue;
            if (request.IsHopeless) hopeless = index;
            else if (request.Operation is { } pending) set.Add(pending);
            else needsPolling = true;
        }

        return set;
    }
}
