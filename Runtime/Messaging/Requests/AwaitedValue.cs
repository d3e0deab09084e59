using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;
using Weft.Runtime.Layouts;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A pooled home for the one value that an awaited operation returns.</summary>
internal sealed class AwaitedValue<T> : IValueTaskSource<T>
    where T : unmanaged
{
    private readonly T[] _value = new T[1];
    private Operation? _operation;
    private short _token, _operationToken;

    public UserBuffer Buffer => UserBuffer.Of(_value);

    public static AwaitedValue<T> Rent(T value)
    {
        AwaitedValue<T> self = ThreadCache<AwaitedValue<T>>.Rent();
        self._value[0] = value;
        return self;
    }

    public static ValueTask<T> Receive(Channel channel, int from, int tag, CancellationToken cancellationToken)
    {
        ReceiveOperation receive = channel.NewReceive(from, tag, isBlocking: false);
        AwaitedValue<T> self = Rent(default);
        receive.Over(self.Buffer).Of<T>().StartAsync(cancellationToken);
        return self.After(receive);
    }

    /// <summary>Refuses a message that is shorter than the value, whose missing bytes would be garbage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CheckWhole(Status status, int rank)
    {
        if (status.Bytes != Unsafe.SizeOf<T>() && status.Source != Status.NoRank) throw TooShort(status, rank);
    }

    /// <summary>For an operation that writes to <see cref="Buffer"/>.</summary>
    public ValueTask<T> After(Operation operation)
    {
        (_operation, _operationToken) = (operation, operation.Completion.Token);
        return new ValueTask<T>(this, _token);
    }

    public ValueTaskSourceStatus GetStatus(short token) => Checked(token).Task.GetStatus(_operationToken);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        Checked(token).Task.OnCompleted(continuation, state, _operationToken, flags);

    public T GetResult(short token)
    {
        Operation operation = Checked(token);
        (int rank, bool isMessage) = (operation.Vni.Rank, operation.IsPlainReceive);
        Status status = operation.Task.GetResult(_operationToken);
        if (isMessage) CheckWhole(status, rank);
        T value = _value[0];
        _operation = null;
        _token++;
        ThreadCache<AwaitedValue<T>>.Return(this);
        return value;
    }

    private static MpiException TooShort(Status status, int rank) =>
        new(
            $"rank {rank}: message of {status.Bytes} bytes from rank {status.Source} (tag {status.Tag}) "
            + $"is too short for a {typeof(T).Name}, which has {Unsafe.SizeOf<T>()}");

    private Operation Checked(short token) => (token == _token ? _operation : null) ?? throw Operation.StaleHandle();
}
