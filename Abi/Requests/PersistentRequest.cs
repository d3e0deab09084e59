using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>A send or a receive that can be started many times.</summary>
internal sealed unsafe class PersistentRequest : MpiRequest
{
    private readonly Comm _comm;
    private readonly Func<PendingOperation> _start;
    private Transfer _transfer;
    private bool _isActive;

    public PersistentRequest(Comm comm, Func<PendingOperation> start)
    {
        (_comm, _start) = (comm, start);
        comm.Retain();
    }

    public override bool IsActive => _isActive;

    public override bool HasEnded => _transfer.HasEnded;

    public override bool IsHopeless => _transfer.IsHopeless;

    public override AbiException? Hindrance => _transfer.IsHindered ? Transfer.Hindrance(_comm) : null;

    public override bool HasLostPeer => _transfer.HasLostPeer;

    public override PendingOperation? Operation => _transfer.Operation;

    public void Start()
    {
        if (_isActive) throw new AbiException(ErrorClass.Request, "the request is still active") { Owner = _comm };
        try
        {
            _transfer = new Transfer(_start());
        }
        catch (Exception error)
        {
            var refusal = AbiException.From(error, _comm);
            _transfer = refusal.IsForCompletion ? Transfer.Failed(refusal) : throw refusal;
        }

        _isActive = true;
    }

    public override AbiException? Outcome(MpiStatus* status) => _transfer.Outcome(status, _comm);

    public override AbiException? Finish(ref int handle, MpiStatus* status)
    {
        if (_transfer.AwaitHindrance()) return Transfer.Hindrance(_comm);
        AbiException? error = Outcome(status);
        // Freeing it must not report the error again.
        (_transfer, _isActive) = (default, false);
        return error;
    }

    public override void Cancel() => _transfer.Cancel();

    public override void Retire()
    {
        _comm.Release();
        base.Retire();
    }
}
