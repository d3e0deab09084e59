namespace Weft.Abi;

/// <summary>Point-to-point: waits, tests, and the other calls on requests.</summary>
internal static unsafe class Completions
{
    [Export("MPI_Wait")]
    public static void Wait(ref int request, MpiStatus* status)
    {
        if (RequestList.Finish(ref request, status) is { } error) throw error;
    }

    [Export("MPI_Test")]
    public static void Test(ref int request, out int flag, MpiStatus* status)
    {
        // The flag is set even if the request has failed.
        flag = HasEnded(request) ? 1 : 0;
        if (flag == 1) Wait(ref request, status);
        else CheckUnhindered(request);
    }

    [Export("MPI_Request_get_status")]
    public static void Inspect(int request, out int flag, MpiStatus* status)
    {
        flag = HasEnded(request) ? 1 : 0;
        if (flag == 0) CheckUnhindered(request);
        else if (MpiRequest.At(request) is not { IsActive: true } active) MpiStatus.WriteEmpty(status);
        else if (active.Outcome(status) is { } error) throw error;
    }

    [Export("MPI_Waitall")]
    public static void WaitAll(int count, int* requests, MpiStatus* statuses)
    {
        var list = RequestList.Of(requests, count);
        list.FinishEach([], areAll: true, statuses, waits: !Deaths.AreOutlived || list.TryAwaitAll());
    }

    [Export("MPI_Testall")]
    public static void TestAll(int count, int* requests, out int flag, MpiStatus* statuses)
    {
        var list = RequestList.Of(requests, count);
        list.Poll();
        flag = list.AreAllReady() ? 1 : 0;
        if (flag == 1) list.FinishEach([], areAll: true, statuses);
        else if (Deaths.Count > 0 && list.HasFailure()) list.FinishEach([], areAll: true, statuses, waits: false);
    }

    [Export("MPI_Waitany")]
    public static void WaitAny(int count, int* requests, out int index, MpiStatus* status)
    {
        var list = RequestList.Of(requests, count);
        index = list.HasActive ? list.AwaitAny() : Constants.Undefined;
        if (index >= 0) Wait(ref requests[index], status);
        else MpiStatus.WriteEmpty(status);
    }

    [Export("MPI_Testany")]
    public static void TestAny(int count, int* requests, out int index, out int flag, MpiStatus* status)
    {
        var list = RequestList.Of(requests, count);
        list.Poll();
        index = Constants.Undefined;
        flag = !list.HasActive || list.FindReady() >= 0 ? 1 : 0;
        if (flag == 1)
        {
            WaitAny(count, requests, out index, status);
        }
        else if (list.FindHindered() is >= 0 and int hindered && list.ActiveAt(hindered)!.Hindrance is { } error)
        {
            index = hindered;
            throw error;
        }
    }

    [Export("MPI_Waitsome")]
    public static void WaitSome(int count, int* requests, out int ended, int* indices, MpiStatus* statuses) =>
        FinishSome(RequestList.Of(requests, count), out ended, CArray.Of(indices, count, nameof(indices)), statuses, waits: true);

    [Export("MPI_Testsome")]
    public static void TestSome(int count, int* requests, out int ended, int* indices, MpiStatus* statuses) =>
        FinishSome(RequestList.Of(requests, count), out ended, CArray.Of(indices, count, nameof(indices)), statuses, waits: false);

    [Export("MPI_Start")]
    public static void Start(ref int request)
    {
        if (MpiRequest.At(request) is PersistentRequest persistent) persistent.Start();
        else throw new AbiException(ErrorClass.Request, "the request is not a persistent one");
    }

    [Export("MPI_Startall")]
    public static void StartAll(int count, int* requests)
    {
        foreach (ref int request in CArray.Of(requests, count, nameof(requests))) Start(ref request);
    }

    [Export("MPI_Cancel")]
    public static void Cancel(ref int request)
    {
        if (NotNull(request) is { IsActive: false }) throw new AbiException(ErrorClass.Request, "the request has not been started");
        MpiRequest.At(request)?.Cancel();
    }

    [Export("MPI_Request_free")]
    public static void Free(ref int request)
    {
        MpiRequest? freed = NotNull(request);
        request = MpiRequest.Null;
        freed?.Free();
    }

    [Export("MPI_Grequest_start")]
    public static void StartGeneralized(void* query, void* free, void* cancel, void* state, out int request)
    {
        if (query is null || free is null || cancel is null) throw Errors.NullArgument("to a callback");
        request = new GeneralizedRequest(query, free, cancel, state).Handle;
    }

    [Export("MPI_Grequest_complete")]
    public static void CompleteGeneralized(int request) => MpiRequest.Generalized(request).Complete();

    [Export("MPII_Grequest_set_lang_f77")]
    public static void MarkAsFortran(int request) => MpiRequest.Generalized(request).IsFortran = true;

    private static MpiRequest? NotNull(int request) =>
        request == MpiRequest.Null ? throw new AbiException(ErrorClass.Request, "the request is the null handle") : MpiRequest.At(request);

    private static void CheckUnhindered(int request)
    {
        if (Deaths.Count > 0 && MpiRequest.At(request)!.Hindrance is { } error) throw error;
    }

    private static bool HasEnded(int request)
    {
        if (!RequestList.IsActive(request) || RequestList.IsReady(request)) return true;
        new RequestList(new Span<int>(ref request)).Poll();
        return RequestList.IsReady(request);
    }

    private static void FinishSome(RequestList list, out int ended, Span<int> indices, MpiStatus* statuses, bool waits)
    {
        ended = Constants.Undefined;
        if (!list.HasActive) return;
        list.Poll();
        ended = 0;
        for (int index = waits ? list.AwaitAny() : list.FindReady(); index >= 0; index = list.FindReady(index + 1))
        {
            indices[ended++] = index;
        }

        if (ended == 0 && list.FindHindered() is >= 0 and int hindered) indices[ended++] = hindered;
        list.FinishEach(indices[..ended], areAll: false, statuses, waits: Deaths.Count == 0);
    }
}
