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
            throw AbiException.From(error, _comm);
        }

        _isActive = true;
    }

    public override AbiException? Outcome(MpiStatus* status) => _transfer.Outcome(status, _comm);

    public override AbiException? Finish(ref int handle, MpiStatus* status)
    {
        _isActive = false;
        return Outcome(status);
    }

    public override void Cancel() => _transfer.Cancel();

    public override void Retire()
    {
        _comm.Release();
        base.Retire();
    }
}
