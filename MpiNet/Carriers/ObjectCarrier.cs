using System.Buffers;
using static MPI.Errors;
using Line = Weft.Communicator;

namespace MPI;

/// <summary>Values that a serializer copies.</summary>
/// <remarks>
/// Programs can tell which objects are copies and on which rank a reduction runs, so both are as in MPI.NET: a rank's own
/// part is never copied, a scan runs on rank 0, and a call whose result all ranks get runs on the middle rank.
/// </remarks>
internal sealed class ObjectCarrier<T> : Carrier<T>
{
    public override void Send(Line line, T value, int to, int tag) => SendOne(line, value, to, tag);

    public override void Send(Line line, T[] values, int to, int tag) => SendOne(line, values, to, tag);

    public override T Receive(Line line, int from, int tag, out Weft.Status status) =>
        line.ReceiveObject<T>(from, tag, out status);

    public override int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status) =>
        (values = line.ReceiveObject<T[]>(from, tag, out status))?.Length ?? 0;

    public override byte[] Pack(Weft.IObjectSerializer serializer, T[] values) => Translating(() =>
    {
        var writer = new ArrayBufferWriter<byte>();
        serializer.Serialize(writer, values);
        return writer.WrittenSpan.ToArray();
    });

    public override T[] Unpack(Weft.IObjectSerializer serializer, byte[] bytes) =>
        Translating(() => serializer.Deserialize<T[]>(new ReadOnlySequence<byte>(bytes)));

    public override Pending StartSend(Line line, T value, int to, int tag) =>
        Translating(() => Sending(line.SendObjectAsync(value, to, tag), 1));

    public override Pending StartSend(Line line, T[] values, int to, int tag) =>
        Translating(() => Sending(line.SendObjectAsync(values, to, tag), values?.Length ?? 0));

    public override Pending StartReceive(Line line, int from, int tag, T[]? values)
    {
        var cancellation = new CancellationTokenSource();
        return new PendingObject(Received(line, line.ProbeMessageAsync(from, tag, cancellation.Token), values), cancellation)
        {
            Value = values ?? (object?)default(T),
        };
    }

    public override T Broadcast(Line line, T value, int root) => Translating(() => line.BroadcastObject(value, root));

    public override void Broadcast(Line line, ref T[] values, int root) => values = Shared(line, values, root);

    public override void Gather(Line line, T[] own, T[] all, int[]? counts, int root) =>
        Flatten(Gathered(line, own, root), all);

    public override void Allgather(Line line, T[] own, ref T[] all, int[]? counts)
    {
        Gather(line, own, all, counts, MiddleOf(line));
        Broadcast(line, ref all, MiddleOf(line));
    }

    public override void Scatter(Line line, T[] all, ref T[] own, int[] counts, int root) =>
        own = Scattered(line, line.Rank == root ? Cut(all, counts) : null, root);

    public override void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received) =>
        Flatten(Exchanged(line, Cut(data, sent)), result);

    public override T Allreduce(Line line, T value, ReductionOperation<T> op) =>
        Shared(line, Fold(Gathered(line, [value], MiddleOf(line)), op), MiddleOf(line))[0];

    public override void Allreduce(Line line, T[] data, ref T[] result, ReductionOperation<T> op)
    {
        Reduce(line, data, result, op, MiddleOf(line));
        Broadcast(line, ref result, MiddleOf(line));
    }

    public override void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int root) =>
        Fold(Gathered(line, data, root), op).CopyTo(result, 0);

    public override void Scan(Line line, T[] data, ref T[] result, ReductionOperation<T> op, bool isExclusive)
    {
        T[][] parts = Gathered(line, data, 0);
        for (int rank = 1; rank < parts.Length; rank++) parts[rank] = Combine(parts[rank - 1], parts[rank], op);
        result = Scattered(line, isExclusive && line.Rank == 0 ? [new T[data.Length], .. parts[..^1]] : parts, 0);
    }

    public override void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts) =>
        Fold(Exchanged(line, Cut(data, counts)), op).CopyTo(result, 0);

    private static int MiddleOf(Line line) => line.Size / 2;

    private static void SendOne<TValue>(Line line, TValue value, int to, int tag)
    {
        try
        {
            line.SendObject(value, to, tag);
        }
        catch (Exception error) when (HasOtherType(error))
        {
            throw Translate(error);
        }
    }

    private static T[] Shared(Line line, T[] values, int root) => Translating(() => line.BroadcastObject(values, root));

    /// <summary>Empty but at the root.</summary>
    private static T[][] Gathered(Line line, T[] own, int root)
    {
        T[][] parts = Translating(() => line.GatherObject(line.Rank == root ? null! : own, root));
        if (line.Rank == root) parts[root] = own;
        return parts;
    }

    private static T[] Scattered(Line line, T[][]? parts, int root)
    {
        T[] arrived = Translating(() => line.ScatterObject(line.Rank == root ? WithoutOwn(line, parts!) : null, root));
        return line.Rank == root ? parts![root] : arrived;
    }

    private static T[][] Exchanged(Line line, T[][] parts)
    {
        T[][] arrived = Translating(() => line.AlltoallObject(WithoutOwn(line, parts)));
        arrived[line.Rank] = parts[line.Rank];
        return arrived;
    }

    private static T[][] WithoutOwn(Line line, T[][] parts) =>
        [.. parts.Select((part, rank) => rank == line.Rank ? null! : part)];

    private static PendingObject Sending(ValueTask send, int count) => new(Sent(send, count));

    private static async Task<(CompletedStatus, object?)> Sent(ValueTask send, int count)
    {
        await send.ConfigureAwait(false);
        return (new CompletedStatus(default, count), null);
    }

    private static async Task<(CompletedStatus, object?)> Received(Line line, ValueTask<Weft.Message> probe, T[]? values)
    {
        Weft.Message message = await probe.ConfigureAwait(false);
        if (values is null)
        {
            return (new CompletedStatus(message.Status, 1), await line.ReceiveObjectAsync<T>(message).ConfigureAwait(false));
        }

        T[] got = await line.ReceiveObjectAsync<T[]>(message).ConfigureAwait(false);
        if (got.Length > values.Length)
        {
            throw new MessageTruncatedException(
                $"{got.Length} values from rank {message.Status.Source} do not fit an array of {values.Length}");
        }

        got.CopyTo(values, 0);
        return (new CompletedStatus(message.Status, got.Length), values);
    }
}
