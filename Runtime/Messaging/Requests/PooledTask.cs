using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using System.Threading.Tasks.Sources;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>The outcome of an <c>async</c> method of Weft's that has suspended or thrown.</summary>
/// <remarks>Asked too early for its result, it waits. The framework's pooled task would throw, and be reused while it runs.</remarks>
internal class PooledTask<T> : Signal, IValueTaskSource, IValueTaskSource<T>
{
    private T? _result;
    private Exception? _error;

    public short Token => Completion.TokenOf(Version);

    public void End(T? result, Exception? error)
    {
        (_result, _error) = (result, error);
        Set(mayRunInline: true);
    }

    public ValueTaskSourceStatus GetStatus(short token)
    {
        Checked(token);
        return IsSet ? Continuation.StatusOf(_error) : ValueTaskSourceStatus.Pending;
    }

    public T GetResult(short token)
    {
        long version = Checked(token);
        if (!IsSet) BlockVisibly(version, "Wait");
        if (!TryRetire(version)) throw Operation.StaleHandle();
        (T? result, Exception? error) = (_result, _error);
        (_result, _error) = (default, null);
        Recycle();
        if (error is not null) ExceptionDispatchInfo.Throw(error);
        return result!;
    }

    void IValueTaskSource.GetResult(short token) => GetResult(token);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        Await(Checked(token), continuation, state, flags);

    protected virtual void Recycle()
    {
    }

    private long Checked(short token)
    {
        long version = Version;
        return token == Completion.TokenOf(version) ? version : throw Operation.StaleHandle();
    }
}

/// <summary>The same, with the method's frame. Pooled.</summary>
internal sealed class PooledTask<T, TMachine> : PooledTask<T>
    where TMachine : IAsyncStateMachine
{
    private readonly Action _resume;
    private TMachine? _machine;
    private ExecutionContext? _context;

    public PooledTask() => _resume = Resume;

    /// <summary>Moves the frame to the heap when the method first suspends. Returns what resumes it.</summary>
    public static Action Suspend(ref PooledTask<T>? task, ref TMachine machine)
    {
        if (task is not PooledTask<T, TMachine> self)
        {
            // The task is a field of the frame, and must be set before that is copied.
            task = self = ThreadCache<PooledTask<T, TMachine>>.Rent();
            self._machine = machine;
        }

        self._context = ExecutionContext.Capture();
        return self._resume;
    }

    protected override void Recycle()
    {
        (_machine, _context) = (default, null);
        ThreadCache<PooledTask<T, TMachine>>.Return(this);
    }

    private void Resume()
    {
        if (_context is null) _machine!.MoveNext();
        else ExecutionContext.Run(_context, static self => Unsafe.As<PooledTask<T, TMachine>>(self!)._machine!.MoveNext(), this);
    }
}
