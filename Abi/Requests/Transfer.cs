using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>A started send or receive, and then its outcome. The default value has ended.</summary>
internal unsafe struct Transfer(PendingOperation pending)
{
    private PendingOperation _pending = pending;
    private Status _status;
    private AbiException? _error;

    public readonly bool HasEnded => _pending.Operation is null || _pending.IsDone;

    public readonly bool IsHopeless =>
        _pending.Operation is ReceiveOperation receive && _pending.IsDone && receive.IsUnanswered(_pending.Version);

    /// <summary>A receive that has met its message, and only waits for the data, has its status already.</summary>
    public readonly bool IsHindered => Deaths.Count > 0
        && _pending.Operation is ReceiveOperation { Peer: MatchKey.Any, Status.Bytes: 0 } receive
        && !_pending.IsDone
        && FailureLog.FindUnacknowledged(receive.Channel) is not null;

    public readonly bool HasLostPeer => _pending.Operation is ChannelOperation operation
        ? Deaths.Include(operation.Peer) && (!_pending.IsDone || operation.Error is not null)
        : _error is { Class: ErrorClass.ProcFailed };

    public readonly PendingOperation? Operation => _pending.Operation is null ? null : _pending;

    private readonly bool MayBeHindered => _pending.Operation is ReceiveOperation { Peer: MatchKey.Any } && Deaths.AreOutlived;

    public static Transfer Failed(AbiException error) => new(default) { _error = error };

    /// <summary>What a wait or a test says of one that is hindered.</summary>
    public static AbiException Hindrance(Comm comm)
    {
        string cause = FailureLog.FindUnacknowledged(comm.Channel) is { } rank
            ? Deaths.Unacknowledged(rank)
            : "its death has just been acknowledged";
        return new AbiException(ErrorClass.ProcFailedPending, cause) { Owner = comm };
    }

    /// <summary>What a program is told of a message that did not fit: the part that it has.</summary>
    public static Status Truncated(MessageTruncatedException error, long room) => new(error.Status.Source, error.Status.Tag, room);

    /// <summary>Waits, and ends the usual receive without keeping its outcome. False if <see cref="Outcome"/> must do that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool TryFinishPlainly(MpiStatus* status)
    {
        if (_pending.Operation is not { } operation) return false;
        if (!_pending.IsDone && !TryBlockPlainly()) return false;
        MpiStatus.Write(status, operation.Status);
        return operation.TryFinishPlainly(_pending.Version, ReceiveOperation.Cache);
    }

    /// <summary>Before <see cref="Outcome"/>: waits for as long as it could come to be hindered, and says whether it has.</summary>
    public readonly bool AwaitHindrance()
    {
        if (!MayBeHindered) return false;
        while (!_pending.IsDone)
        {
            int deaths = Deaths.Count;
            // Its message may have come, and not have been read yet.
            if (IsHindered) _pending.Operation.Vni.Test();
            if (IsHindered) return true;
            Deaths.WaitUnlessBeyond(deaths, _pending);
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public AbiException? Outcome(MpiStatus* status, Comm comm)
    {
        if (_pending.Operation is not null) Settle(comm);
        MpiStatus.Write(status, _status);
        return _error;
    }

    /// <summary>A send cannot be taken back, and ends as usual.</summary>
    public readonly void Cancel()
    {
        if (_pending.Operation is ReceiveOperation) Cancellation.TryCancel(_pending);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private readonly bool TryBlockPlainly()
    {
        if (MayBeHindered) return false;
        _pending.Wait();
        return true;
    }

    private void Settle(Comm comm)
    {
        _pending.Wait();
        (PendingOperation pending, _pending) = (_pending, default);
        long room = ((BufferOperation)pending.Operation).Buffer.Length;
        try
        {
            _status = pending.Operation.Finish(pending.Version);
        }
        catch (Exception error)
        {
            if (error is MessageTruncatedException truncated) _status = Truncated(truncated, room);
            _error = AbiException.From(error, comm);
        }
    }
}
