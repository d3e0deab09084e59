using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Objects.Graphs;
using Weft.Runtime.Objects.Shapes;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Objects;

/// <summary>Sends and receives objects, each as one message, and gives a serializer's errors their context.</summary>
[RequiresUnreferencedCode(NeedsReflection)]
[RequiresDynamicCode(NeedsReflection)]
internal sealed class ObjectCodec(Channel channel, IObjectSerializer serializer)
{
    public const string NeedsReflection = "The default object serializer uses reflection. Span-based calls do not.";

    private readonly GraphSerializer? _graphs = serializer as GraphSerializer;

    /// <summary>What errors call the ranks of the channel, if the program does not know that channel.</summary>
    public Func<int, int>? NameOf { get; init; }

    private int Rank => NameOf?.Invoke(channel.Rank) ?? channel.Local.Rank;

    private Mistakes Mistakes => channel.Local.Mistakes;

    /// <summary>Whether sending its tail where it lies saves more than the further messages cost.</summary>
    public static bool GoesInPieces(ObjectBuffer packed) => packed.Length - packed.Head.Length >= PieceProtocol.Shortest;

    /// <param name="value">The object.</param>
    /// <param name="isBlocking">Whether the caller cannot change the object before it has gone.</param>
    /// <param name="interrupted">The interrupt that ended the last attempt.</param>
    public ObjectBuffer Pack<T>(T value, bool isBlocking, Exception? interrupted = null)
    {
        var buffer = ObjectBuffer.Rent();
        try
        {
            if (_graphs is null) serializer.Serialize(buffer, value);
            else _graphs.Write(buffer, value);
            foreach ((object member, string text) in buffer.Complaints) Mistakes.Report(member, text);
            if (!isBlocking) buffer.Join();
            return buffer;
        }
        catch (Exception error) when (IsNewInterrupt(error, interrupted))
        {
            // A serializer takes locks when it first meets a type.
            buffer.Dispose();
            using (Interrupts.RaiseLater()) return Pack(value, isBlocking, error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            buffer.Dispose();
            throw new MpiException(
                $"rank {Rank}: cannot serialize a {TypeName.Show(typeof(T))}: {error.GetBaseException().Message}", error);
        }
    }

    public T Unpack<T>(UserBuffer bytes, int source, Exception? interrupted = null)
    {
        try
        {
            return _graphs is null
                ? serializer.Deserialize<T>(ObjectBuffer.SequenceOf(bytes))
                : Finish<T>(_graphs.ReadWhole<T>(bytes));
        }
        catch (Exception error) when (IsNewInterrupt(error, interrupted))
        {
            using (Interrupts.RaiseLater()) return Unpack<T>(bytes, source, error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Unreadable<T>(source, error);
        }
    }

    /// <summary>
    /// For an object whose tail is still to come. Its caller must take the tail whatever happens, so this does not
    /// throw.
    /// </summary>
    public Arriving<T> BeginUnpacking<T>(UserBuffer head, long length, int source, Exception? interrupted = null)
    {
        try
        {
            GraphSerializer graphs = _graphs ?? throw new InvalidDataException("it came from another serializer");
            return new Arriving<T>(graphs.BeginReading<T>(head, length), null, source);
        }
        catch (Exception error) when (IsNewInterrupt(error, interrupted))
        {
            using (Interrupts.RaiseLater()) return BeginUnpacking<T>(head, length, source, error);
        }
        catch (Exception error)
        {
            return new Arriving<T>(null, error, source);
        }
    }

    /// <summary>Once its holes are filled.</summary>
    public T FinishUnpacking<T>(Arriving<T> arriving, UserBuffer head)
    {
        if (arriving.Reader is null) throw Unreadable<T>(arriving.Source, arriving.Error!);
        try
        {
            return Finish<T>(arriving.Reader);
        }
        catch (Exception error) when (IsNewInterrupt(error, null))
        {
            // The sender has gone on, but the first attempt's arrays still hold the tail.
            using var whole = ObjectBuffer.Rent();
            foreach (UserBuffer piece in arriving.Reader.Holes.Prepend(head)) whole.AddToTail(piece);
            using (Interrupts.RaiseLater()) return Unpack<T>(whole.Join(), arriving.Source, error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Unreadable<T>(arriving.Source, error);
        }
    }

    /// <summary>What another rank would receive.</summary>
    public T Copy<T>(T value)
    {
        using ObjectBuffer packed = Pack(value, isBlocking: true);
        return Unpack<T>(packed.Join(), channel.Rank);
    }

    public ValueTask Send<T>(T value, int to, int tag, bool isBlocking) =>
        channel.CheckDestination(to, tag) ? SendPacked(Pack(value, isBlocking), to, tag, isBlocking) : default;

    /// <summary>It disposes of the buffer.</summary>
    public ValueTask SendPacked(ObjectBuffer packed, int to, int tag, bool isBlocking)
    {
        if (GoesInPieces(packed) && !channel.IsChecked) return SendInPieces(packed, to, tag, isBlocking);
        UserBuffer whole = packed.Join();
        Urgency urgency = isBlocking ? Urgency.Now : Urgency.Started;
        if (!channel.TrySendEager(ref whole.Start, whole.Length, to, tag, urgency))
        {
            return SendLater(packed, to, tag, isBlocking);
        }

        packed.Dispose();
        return default;
    }

    public T Receive<T>(ClaimedMessage message)
    {
        if (message.IsFromNoRank) return default!;
        if (_graphs is not null && message.IsInPieces) return Blocking.Result(ReceiveInPieces<T>(message, isBlocking: true));
        using Scratch bytes = message.NewScratch();
        message.Receive(bytes.Buffer, Label.OfObjects);
        return Unpack<T>(bytes.Buffer, message.Status.Source);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> ReceiveAsync<T>(ClaimedMessage message)
    {
        if (message.IsFromNoRank) return default!;
        if (_graphs is not null && message.IsInPieces)
        {
            return await ReceiveInPieces<T>(message, isBlocking: false).ConfigureAwait(false);
        }

        using Scratch bytes = message.NewScratch();
        await message.ReceiveAsync(bytes.Buffer, Label.OfObjects).ConfigureAwait(false);
        return Unpack<T>(bytes.Buffer, message.Status.Source);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> ReceiveAsync<T>(ValueTask<ClaimedMessage> probe) =>
        await ReceiveAsync<T>(await probe.ConfigureAwait(false)).ConfigureAwait(false);

    // An initializer that was interrupted may throw that same exception for ever.
    private static bool IsNewInterrupt(Exception error, Exception? earlier) =>
        error.GetBaseException() is ThreadInterruptedException interrupt && interrupt != earlier?.GetBaseException();

    private T Finish<T>(GraphReader reader)
    {
        foreach (Binding binding in reader.Differences) Mistakes.Report(binding, binding.Difference!);
        return GraphSerializer.Finish<T>(reader);
    }

    private MpiException Unreadable<T>(int source, Exception error)
    {
        string message = $"the message from rank {NameOf?.Invoke(source) ?? source}";
        return new($"rank {Rank}: cannot read {message} as a {TypeName.Show(typeof(T))}: {error.GetBaseException().Message}", error);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask SendLater(ObjectBuffer packed, int to, int tag, bool isBlocking)
    {
        using (packed)
        {
            Operation send = channel.NewSend(to, tag, isBlocking).Over(packed.Join()).Labelled(Label.OfObjects);
            if (isBlocking) send.Run();
            else await send.StartAsync().WithoutStatus.ConfigureAwait(false);
        }
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask SendInPieces(ObjectBuffer packed, int to, int tag, bool isBlocking)
    {
        using (packed) await PieceProtocol.Send(channel.NewSend(to, tag, isBlocking), packed).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    private async ValueTask<T> ReceiveInPieces<T>(ClaimedMessage message, bool isBlocking)
    {
        PieceReceiver pieces = message.AskForPieces(isBlocking);
        using Scratch head = await pieces.NewScratchForHead().ConfigureAwait(false);
        await pieces.ReceiveHead(head.Buffer).ConfigureAwait(false);
        Arriving<T> arriving = BeginUnpacking<T>(head.Buffer, message.Status.Bytes, message.Status.Source);
        await pieces.ReceiveTail(arriving.Reader?.Holes).ConfigureAwait(false);
        return FinishUnpacking(arriving, head.Buffer);
    }
}

/// <summary>An object whose graph has been read, or else the error that stopped that.</summary>
internal readonly record struct Arriving<T>(GraphReader? Reader, Exception? Error, int Source);
