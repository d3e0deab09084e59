using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Objects;

/// <summary>Sends and receives objects, each as one message, and gives a serializer's errors their context.</summary>
internal readonly struct ObjectCodec(Channel channel, IObjectSerializer serializer)
{
    public const string NeedsReflection = "The default object serializer uses reflection. Span-based calls do not.";

    public ObjectBuffer Pack<T>(ReadOnlySpan<T> values, Blocks? lengths = null, Exception? interrupted = null)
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
        catch (Exception error) when (IsNewInterrupt(error, interrupted))
        {
            // A serializer takes locks when it first meets a type.
            buffer.Dispose();
            lengths?.Clear();
            using (Interrupts.RaiseLater()) return Pack(values, lengths, error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            buffer.Dispose();
            throw new MpiException($"rank {channel.Local.Rank}: cannot serialize a {typeof(T).Name}: {error.GetBaseException().Message}", error);
        }
    }

    public T Unpack<T>(UserBuffer bytes, int source, Exception? interrupted = null)
    {
        try
        {
            return serializer.Deserialize<T>(ObjectBuffer.SequenceOf(bytes));
        }
        catch (Exception error) when (IsNewInterrupt(error, interrupted))
        {
            using (Interrupts.RaiseLater()) return Unpack<T>(bytes, source, error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new MpiException($"rank {channel.Local.Rank}: cannot read the message from rank {source} as a {typeof(T).Name}: {error.GetBaseException().Message}", error);
        }
    }

    public ValueTask Send<T>(T value, int to, int tag, bool isBlocking)
    {
        channel.CheckDestination(to, tag);
        ObjectBuffer packed = Pack<T>([value]);
        Urgency urgency = isBlocking ? Urgency.Now : Urgency.Started;
        bool isSent = channel.TrySendEager(ref packed.Written.Start, packed.Written.Length, to, tag, urgency);
        if (!isSent) return SendLater(packed, to, tag, isBlocking);
        packed.Dispose();
        return default;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Receive<T>(ClaimedMessage message, bool isBlocking)
    {
        using var bytes = new Scratch(message.Status.Bytes);
        if (isBlocking) message.Receive(bytes.Buffer);
        else await message.ReceiveAsync(bytes.Buffer).ConfigureAwait(false);
        return Unpack<T>(bytes.Buffer, message.Status.Source);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Receive<T>(ValueTask<ClaimedMessage> probe) => await Receive<T>(await probe.ConfigureAwait(false), isBlocking: false).ConfigureAwait(false);

    // An initializer that was interrupted may throw that same exception for ever.
    private static bool IsNewInterrupt(Exception error, Exception? earlier) =>
        error.GetBaseException() is ThreadInterruptedException interrupt && interrupt != earlier?.GetBaseException();

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask SendLater(ObjectBuffer packed, int to, int tag, bool isBlocking)
    {
        using (packed)
        {
            Operation send = channel.NewSend(to, tag, isBlocking).Over(packed.Written);
            if (isBlocking) send.Run();
            else await send.StartAsync().WithoutStatus.ConfigureAwait(false);
        }
    }
}
