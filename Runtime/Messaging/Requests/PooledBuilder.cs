using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>Makes an <c>async</c> method return a <see cref="PooledTask{T}"/>. The compiler calls it.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "The compiler's pattern.")]
internal struct PooledBuilder
{
    private PooledTask<bool>? _task;

    public readonly ValueTask Task => _task is null ? default : new(_task, _task.Token);

    public static PooledBuilder Create() => default;

    public readonly void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => AsyncIteratorMethodBuilder.Create().MoveNext(ref machine);

    public readonly void SetStateMachine(IAsyncStateMachine machine)
    {
    }

    public readonly void SetResult() => _task?.End(true, null);

    public void SetException(Exception error) => (_task ??= new PooledTask<bool>()).End(default, error);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.OnCompleted(PooledTask<bool, TMachine>.Suspend(ref _task, ref machine));

    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.UnsafeOnCompleted(PooledTask<bool, TMachine>.Suspend(ref _task, ref machine));
}

/// <summary>The same for a method with a result.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "The compiler's pattern.")]
internal struct PooledBuilder<T>
{
    private PooledTask<T>? _task;
    private T _result;

    public readonly ValueTask<T> Task => _task is null ? new(_result) : new(_task, _task.Token);

    public static PooledBuilder<T> Create() => default;

    public readonly void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => AsyncIteratorMethodBuilder.Create().MoveNext(ref machine);

    public readonly void SetStateMachine(IAsyncStateMachine machine)
    {
    }

    public void SetResult(T result)
    {
        if (_task is null) _result = result;
        else _task.End(result, null);
    }

    public void SetException(Exception error) => (_task ??= new PooledTask<T>()).End(default, error);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.OnCompleted(PooledTask<T, TMachine>.Suspend(ref _task, ref machine));

    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.UnsafeOnCompleted(PooledTask<T, TMachine>.Suspend(ref _task, ref machine));
}
