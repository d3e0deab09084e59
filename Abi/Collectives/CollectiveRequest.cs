using Weft.Runtime.Collectives;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>A request for an attended collective, whose waits and tests take its steps. Pooled, with its handle.</summary>
internal sealed unsafe class CollectiveRequest : MpiRequest
{
    private ValueTask _work;
    private Comm _comm = null!;
    private AbiException? _error;

    public CollectiveRequest() => IsHeld = false;

    public override bool HasEnded
    {
        get
        {
            Attendance.RunReady();
            return _work.IsCompleted;
        }
    }

    public override bool HasLostPeer => HasFailedForADeath;

    /// <summary>It does not ask whether the work has ended, since that would linger.</summary>
    public static int For(ValueTask work, Comm comm)
    {
        if (work == default) return Ended;
        CollectiveRequest request = ThreadCache<CollectiveRequest>.Rent();
        (request._work, request._comm, request.IsHeld) = (work, comm, true);
        return request.Handle;
    }

    public override AbiException? Outcome(MpiStatus* status)
    {
        if (_work != default) Settle();
        MpiStatus.WriteBytes(status, 0);
        return _error;
    }

    public override void Cancel() => throw new AbiException(ErrorClass.Request, "a collective cannot be cancelled") { Owner = _comm };

    public override void Retire()
    {
        (_work, _comm, _error, IsHeld) = (default, null!, null, false);
        ThreadCache<CollectiveRequest>.Return(this);
    }

    private void Settle()
    {
        (ValueTask work, _work) = (_work, default);
        try
        {
            Attendance.Drive(work, _comm.Channel.Vni);
            Blocking.Finish(work);
        }
        catch (Exception error)
        {
            _error = AbiException.From(error, _comm);
        }
    }
}
