using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>A started send or receive, and then its outcome. The default value has ended.</summary>
internal unsafe struct Transfer(PendingOperation pending)
{
    private PendingOperation _pending = pending;
    private Status _status;
    private AbiException? _error;

    public readonly bool HasEnded => _pending.Operation is null || _pending.IsDone;

    public readonly bool IsHopeless => _pending.Operation is ReceiveOperation receive && _pending.IsDone && receive.IsUnanswered(_pending.Version);

    public readonly PendingOperation? Operation => _pending.Operation is null ? null : _pending;

    /// <summary>What a program is told of a message that did not fit: the part that it has.</summary>
    public static Status Truncated(MessageTruncatedException error, long room) => new(error.Status.Source, error.Status.Tag, room);

    /// <summary>Waits, and ends the usual receive without keeping its outcome. False if <see cref="Outcome"/> must do that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool TryFinishPlainly(MpiStatus* status)
    {
        if (_pending.Operation is not { } operation) return false;
        if (!_pending.IsDone) Block();
        MpiStatus.Write(status, operation.Status);
        return operation.TryFinishPlainly(_pending.Version, ReceiveOperation.Cache);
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
    private readonly void Block() => _pending.Wait();

    private void Settle(Comm comm)
    {
        Block();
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
