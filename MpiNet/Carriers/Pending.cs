using System.Runtime.ExceptionServices;

namespace MPI;

/// <summary>Runs the last step of an operation once, on the thread that first sees its end, and remembers the outcome.</summary>
internal abstract class Pending : ReceiveRequest
{
    private readonly Lock _gate = new();
    private ExceptionDispatchInfo? _failure;
    private CompletedStatus? _status;

    public object? Value { get; set; }

    public Action<object?>? OnReceived { get; set; }

    protected bool HasEnded => _status is not null || _failure is not null;

    public override CompletedStatus Wait() => Settle(waits: true)!;

    public override CompletedStatus? Test() => Settle(waits: false);

    public override object GetValue()
    {
        Wait();
        return Value!;
    }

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
                _failure = ExceptionDispatchInfo.Capture(Errors.HasOtherType(error) ? Errors.Translate(error) : error);
                _failure.Throw();
            }

            if (_status is { Cancelled: false }) OnReceived?.Invoke(Value);
            return _status;
        }
    }
}

internal sealed class PendingRaw<T>(Weft.Request request, T[] values, bool isScalar, bool isSend) : Pending
    where T : unmanaged
{
    public Action? OnFilled { get; init; }

    // MPI.NET's programs need not wait for a receive that they have cancelled.
    public override void Cancel()
    {
        if (isSend || HasEnded) return;
        request.TryCancel();
        Wait();
    }

    protected override CompletedStatus? Finish(bool waits)
    {
        Weft.Status status;
        if (waits) status = request.Wait();
        else if (!request.Test(out status)) return null;
        OnFilled?.Invoke();
        Value = isScalar ? values[0] : values;
        if (isSend) return new CompletedStatus(status, values.Length);
        return new CompletedStatus(status, isScalar && !status.IsCancelled ? 1 : CountOf(status));
    }

    private static int CountOf(Weft.Status status) => new Status(status).Count(typeof(T))!.Value;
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
