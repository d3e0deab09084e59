using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>A request for one send or receive. Pooled, with its handle.</summary>
internal sealed unsafe class TransferRequest : MpiRequest
{
    private Transfer _transfer;
    private Comm _comm = null!;

    public TransferRequest() => IsHeld = false;

    public override bool HasEnded => _transfer.HasEnded;

    public override bool IsHopeless => _transfer.IsHopeless;

    public override PendingOperation? Operation => _transfer.Operation;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TransferRequest For(PendingOperation pending, Comm comm)
    {
        TransferRequest request = ThreadCache<TransferRequest>.Rent();
        request._transfer = new Transfer(pending);
        request.IsHeld = true;
        if (request._comm != comm) request._comm = comm;
        return request;
    }

    public override AbiException? Outcome(MpiStatus* status) => _transfer.Outcome(status, _comm);

    public override AbiException? Finish(ref int handle, MpiStatus* status)
    {
        AbiException? error = _transfer.Outcome(status, _comm);
        handle = Null;
        Retire();
        return error;
    }

    public override void Cancel() => _transfer.Cancel();

    public override void Retire()
    {
        IsHeld = false;
        ThreadCache<TransferRequest>.Return(this);
    }
}
