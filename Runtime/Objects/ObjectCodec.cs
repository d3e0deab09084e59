using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>Sends and receives objects, each as one message, and gives a serializer's errors their context.</summary>
internal readonly struct ObjectCodec(Channel channel, IObjectSerializer serializer)
{
    public const string NeedsReflection = "The default object serializer uses reflection. Span-based calls do not.";

    public ObjectBuffer Pack<T>(ReadOnlySpan<T> values, Blocks? lengths = null)
    {
        var buffer = ObjectBuffer.Rent();
        try
        {
            foreach (T value in values)
            {
                serializer.Serialize(buffer, value);
                lengths?.Add(buffer.Written.Length - lengths.Total);
            }

            return buffer;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            buffer.Dispose();
            throw new MpiException($"rank {channel.Runtime.Rank}: cannot serialize a {typeof(T).Name}: {error.GetBaseException().Message}", error);
        }
    }

    public T Unpack<T>(UserBuffer bytes, int source)
    {
        try
        {
            return serializer.Deserialize<T>(ObjectBuffer.SequenceOf(bytes));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new MpiException($"rank {channel.Runtime.Rank}: cannot read the message from rank {source} as a {typeof(T).Name}: {error.GetBaseException().Message}", error);
        }
    }

    public ValueTask Send<T>(T value, int to, int tag, bool isBlocking)
    {
        channel.CheckDestination(to, tag);
        ObjectBuffer packed = Pack<T>([value]);
        if (!channel.TrySendEager(ref packed.Written.Start, packed.Written.Length, to, tag, isBlocking ? Transport.Urgency.Now : Transport.Urgency.Started)) return SendLater(packed, to, tag, isBlocking);
        packed.Dispose();
        return default;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<T> Receive<T>(Message message, bool isBlocking)
    {
        using var bytes = new Scratch(message.Status.Bytes);
        Operation receive = message.Take(isBlocking).Over(bytes.Buffer);
        if (isBlocking) receive.Post().WaitAndFinish();
        else await receive.PostAsync().ConfigureAwait(false);
        return Unpack<T>(bytes.Buffer, message.Status.Source);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<T> Receive<T>(ValueTask<Message> probe) => await Receive<T>(await probe.ConfigureAwait(false), isBlocking: false).ConfigureAwait(false);

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask SendLater(ObjectBuffer packed, int to, int tag, bool isBlocking)
    {
        using (packed)
        {
            Operation send = channel.NewSend(OperationKind.Send, to, tag, isBlocking).Over(packed.Written);
            if (isBlocking) send.Post().WaitAndFinish();
            else await send.PostSendAsync().ConfigureAwait(false);
        }
    }
}
