using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>A request for one send or receive. Pooled, with its handle.</summary>
internal sealed unsafe class TransferRequest : MpiRequest
{
    // Apart from the cache's own, which native code finds only through its generic type.
    [ThreadStatic]
    private static ThreadCache<TransferRequest>? t_cache;

    private Transfer _transfer;
    private Comm _comm = null!;

    public TransferRequest() => IsHeld = false;

    public override bool HasEnded => _transfer.HasEnded;

    public override bool IsHopeless => _transfer.IsHopeless;

    public override AbiException? Hindrance => _transfer.IsHindered ? Transfer.Hindrance(_comm) : null;

    public override bool HasLostPeer => _transfer.HasLostPeer;

    public override PendingOperation? Operation => _transfer.Operation;

    private static ThreadCache<TransferRequest> Cache
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_cache ??= ThreadCache<TransferRequest>.Own;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TransferRequest For(PendingOperation pending, Comm comm)
    {
        TransferRequest request = Cache.Take();
        request._transfer = new Transfer(pending);
        request.IsHeld = true;
        if (request._comm != comm) request._comm = comm;
        return request;
    }

    public static TransferRequest Failed(AbiException error, Comm comm)
    {
        TransferRequest request = For(default(PendingOperation), comm);
        request._transfer = Transfer.Failed(error);
        return request;
    }

    public override AbiException? Outcome(MpiStatus* status) => _transfer.Outcome(status, _comm);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override AbiException? Finish(ref int handle, MpiStatus* status)
    {
        AbiException? error = null;
        if (!_transfer.TryFinishPlainly(status))
        {
            if (_transfer.AwaitHindrance()) return Transfer.Hindrance(_comm);
            error = _transfer.Outcome(status, _comm);
        }

        handle = Null;
        Retire();
        return error;
    }

    public override void Cancel() => _transfer.Cancel();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override void Retire()
    {
        IsHeld = false;
        Cache.Keep(this);
    }
}
