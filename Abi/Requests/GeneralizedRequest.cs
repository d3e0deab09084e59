namespace Weft.Abi;

/// <summary>A request for work that the program does itself.</summary>
internal sealed unsafe class GeneralizedRequest(void* query, void* free, void* cancel, void* state) : MpiRequest
{
    private readonly TaskCompletionSource _completion = new();

    /// <summary>Fortran's callbacks take everything by reference, and return their code in a last argument.</summary>
    public bool IsFortran { get; set; }

    public override bool HasEnded => _completion.Task.IsCompleted;

    public void Complete()
    {
        bool isOrphan;
        lock (_completion)
        {
            isOrphan = !IsHeld;
            _completion.TrySetResult();
        }

        if (isOrphan) Dissolve();
    }

    public override AbiException? Outcome(MpiStatus* status)
    {
        _completion.Task.Wait();
        MpiStatus found = default;
        MpiStatus.WriteEmpty(&found);
        int code = 0;
        if (IsFortran) ((delegate* unmanaged<void*, MpiStatus*, int*, void>)query)(state, &found, &code);
        else code = ((delegate* unmanaged<void*, MpiStatus*, int>)query)(state, &found);
        if (MpiStatus.IsWanted(status)) *status = found with { Error = status->Error };
        return ErrorOf("query function", code);
    }

    public override AbiException? Finish(ref int handle, MpiStatus* status)
    {
        AbiException? error = base.Finish(ref handle, status), ofFreeing = CallFree();
        return error ?? ofFreeing;
    }

    public override void Cancel()
    {
        int code = 0, isComplete = HasEnded ? 1 : 0;
        if (IsFortran) ((delegate* unmanaged<void*, int*, int*, void>)cancel)(state, &isComplete, &code);
        else code = ((delegate* unmanaged<void*, int, int>)cancel)(state, isComplete);
        if (ErrorOf("cancel function", code) is { } error) throw error;
    }

    public override void Free()
    {
        lock (_completion)
        {
            IsHeld = false;
            if (!HasEnded) return;
        }

        Dissolve();
    }

    private static AbiException? ErrorOf(string callback, int code) => code == 0 ? null : AbiException.FromCallback(callback, code);

    private void Dissolve()
    {
        Retire();
        if (CallFree() is { } error) throw error;
    }

    private AbiException? CallFree()
    {
        int code = 0;
        if (IsFortran) ((delegate* unmanaged<void*, int*, void>)free)(state, &code);
        else code = ((delegate* unmanaged<void*, int>)free)(state);
        return ErrorOf("free function", code);
    }
}
