namespace Weft.Abi;

/// <summary>A request for a collective, a window access or a file access.</summary>
internal sealed unsafe class TaskRequest : MpiRequest
{
    private readonly ValueTask _work;
    private readonly ValueTask<long> _counted;
    private readonly IErrorOwner _owner;
    private bool _isSettled;
    private long _bytes;
    private AbiException? _error;

    public TaskRequest(ValueTask work, IErrorOwner owner) => (_work, _owner) = (work, owner);

    public TaskRequest(ValueTask<long> counted, IErrorOwner owner) => (_counted, _owner) = (counted, owner);

    public override bool HasEnded => _isSettled || (_work.IsCompleted && _counted.IsCompleted);

    public override bool HasLostPeer => HasFailedForADeath;

    public override AbiException? Outcome(MpiStatus* status)
    {
        if (!_isSettled) Settle();
        MpiStatus.WriteBytes(status, _bytes);
        return _error;
    }

    public override void Cancel() =>
        throw new AbiException(ErrorClass.Request, "only a send or a receive can be cancelled") { Owner = _owner };

    private void Settle()
    {
        _isSettled = true;
        try
        {
            _work.GetAwaiter().GetResult();
            _bytes = _counted.GetAwaiter().GetResult();
        }
        catch (Exception error)
        {
            _error = AbiException.From(error, _owner);
        }
    }
}
