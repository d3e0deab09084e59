using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;
using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>A pooled home for the one value that an asynchronous receive returns.</summary>
internal sealed class ValueReceive<T> : IValueTaskSource<T>
    where T : unmanaged
{
    private readonly T[] _value = new T[1];
    private Operation? _receive;
    private short _token, _receiveToken;

    private Operation Receive => _receive ?? throw Operation.StaleHandle();

    public static ValueTask<T> Start(Channel channel, int from, int tag, CancellationToken cancellationToken)
    {
        Operation receive = channel.NewReceive(from, tag, isBlocking: false);
        ValueReceive<T> self = ThreadCache<ValueReceive<T>>.Rent();
        (self._receive, self._receiveToken) = (receive, receive.Completion.Token);
        receive.Over(UserBuffer.Of(self._value)).Post(cancellationToken);
        return new ValueTask<T>(self, self._token);
    }

    /// <summary>Refuses a message that is shorter than the value, whose missing bytes would be garbage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CheckWhole(Status status, int rank)
    {
        if (status.Bytes != Unsafe.SizeOf<T>()) throw TooShort(status, rank);
    }

    public ValueTaskSourceStatus GetStatus(short token) => Checked(token).GetStatus(_receiveToken);

    public void OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        Checked(token).OnCompleted(continuation, state, _receiveToken, flags);

    public T GetResult(short token)
    {
        Operation receive = Checked(token);
        int rank = receive.Vni.Rank;
        CheckWhole(receive.GetResult(_receiveToken), rank);
        T value = _value[0];
        _receive = null;
        _token++;
        ThreadCache<ValueReceive<T>>.Return(this);
        return value;
    }

    private static MpiException TooShort(Status status, int rank) =>
        new($"rank {rank}: message of {status.Bytes} bytes from rank {status.Source} (tag {status.Tag}) is too short for a {typeof(T).Name}, which has {Unsafe.SizeOf<T>()}");

    private Operation Checked(short token) => token == _token ? Receive : throw Operation.StaleHandle();
}
