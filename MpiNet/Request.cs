using System.Runtime.ExceptionServices;

namespace MPI;

/// <summary>A started send or receive. Waits and tests may be repeated.</summary>
public abstract class Request
{
    /// <summary>Waits for its end.</summary>
    public abstract CompletedStatus Wait();

    /// <summary>Null while it has not ended.</summary>
    public abstract CompletedStatus? Test();

    /// <summary>Withdraws a receive that no message has matched. A send goes on.</summary>
    public abstract void Cancel();
}

/// <summary>A started receive.</summary>
public abstract class ReceiveRequest : Request
{
    /// <summary>Waits for it, and returns the value or the array.</summary>
    public abstract object GetValue();
}

/// <summary>Runs the last step of an operation once, on the thread that first sees its end, and remembers the outcome.</summary>
internal abstract class Pending : ReceiveRequest
{
    private readonly Lock _gate = new();
    private ExceptionDispatchInfo? _failure;
    private CompletedStatus? _status;

    public object? Value { get; protected set; }

    public Action<object?>? OnReceived { get; set; }

    public override CompletedStatus Wait() => Settle(waits: true)!;

    public override CompletedStatus? Test() => Settle(waits: false);

    public override object GetValue() => Wait().Cancelled ? throw new InvalidOperationException("The receive was cancelled.") : Value!;

    protected abstract CompletedStatus? Finish(bool waits);

    private CompletedStatus? Settle(bool waits)
    {
        lock (_gate)
        {
            _failure?.Throw();
            if (_status is not null) return _status;
            try
            {
                _status = Finish(waits);
            }
            catch (Exception error)
            {
                (_failure = ExceptionDispatchInfo.Capture(error is Weft.MessageTruncatedException ? new MessageTruncatedException(error.Message) : error)).Throw();
            }

            if (_status is { Cancelled: false }) OnReceived?.Invoke(Value);
            return _status;
        }
    }
}

internal sealed class PendingRaw<T>(Weft.Request request, T[] values, bool isScalar, bool isSend) : Pending
    where T : unmanaged
{
    public override void Cancel() => request.TryCancel();

    protected override CompletedStatus? Finish(bool waits)
    {
        Weft.Status status;
        if (waits) status = request.Wait();
        else if (!request.Test(out status)) return null;
        Value = isScalar ? values[0] : values;
        return new CompletedStatus(status, isSend ? values.Length : status.Count<T>());
    }
}

internal sealed class PendingObject(Task<(CompletedStatus Status, object? Value)> task, CancellationTokenSource? cancellation = null) : Pending
{
    public override void Cancel() => cancellation?.Cancel();

    protected override CompletedStatus? Finish(bool waits)
    {
        if (!waits && !task.IsCompleted) return null;
        try
        {
            (CompletedStatus status, Value) = task.GetAwaiter().GetResult();
            return status;
        }
        catch (OperationCanceledException)
        {
            return CompletedStatus.OfCancelled;
        }
    }
}
