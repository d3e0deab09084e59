using Line = Weft.Communicator;

namespace MPI;

internal sealed class RawCarrier<T> : Carrier<T>
    where T : unmanaged
{
    public override void Send(Line line, T value, int to, int tag) => line.Send(value, to, tag);

    public override void Send(Line line, T[] values, int to, int tag) => line.Send<T>(values, to, tag);

    public override T Receive(Line line, int from, int tag, out Weft.Status status)
    {
        T value = default;
        status = line.Receive(new Span<T>(ref value), from, tag);
        return value;
    }

    public override int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status) => (status = line.Receive<T>(values, from, tag)).Count<T>();

    public override T[] ReceiveAll(Line line, int from, int tag)
    {
        Weft.Message message = line.ProbeMessage(from, tag);
        var values = new T[message.Status.Count<T>()];
        message.Receive<T>(values);
        return values;
    }

    public override Pending StartSend(Line line, T value, int to, int tag) => StartSend(line, [value], to, tag);

    public override Pending StartSend(Line line, T[] values, int to, int tag) => new PendingRaw<T>(line.StartSend(values, to, tag), values, isScalar: false, isSend: true);

    public override Pending StartReceive(Line line, int from, int tag, T[]? values)
    {
        T[] buffer = values ?? new T[1];
        return new PendingRaw<T>(line.StartReceive(buffer, from, tag), buffer, isScalar: values is null, isSend: false);
    }

    public override T Broadcast(Line line, T value, int root) => line.Broadcast(value, root);

    public override void Broadcast(Line line, ref T[] values, int root) => line.Broadcast(values.AsSpan(), root);

    public override void Gather(Line line, T[] own, T[] all, int[]? counts, int? root)
    {
        if (root is null && counts is null) line.Allgather<T>(own, all);
        else if (root is null) line.Allgather<T>(own, all, counts);
        else if (counts is null) line.Gather<T>(own, all, root.Value);
        else line.Gather<T>(own, all, counts, root.Value);
    }

    public override void Scatter(Line line, T[] all, T[] own, int[] counts, int root) => line.Scatter(all, own.AsSpan(0, counts[line.Rank]), counts, root);

    public override void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received) => line.Alltoall<T>(data, result, sent, received);

    public override T Allreduce(Line line, T value, ReductionOperation<T> op) => Operation<T>.BuiltIn(op) is { } known ? line.Allreduce(value, known) : line.Allreduce(value, op.Invoke);

    public override void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int? root)
    {
        switch (Operation<T>.BuiltIn(op), root)
        {
            case ({ } known, null): line.Allreduce<T>(data, result, known); break;
            case ({ } known, { } rank): line.Reduce<T>(data, result, known, rank); break;
            case (null, null): line.Allreduce<T>(data, result, op.Invoke); break;
            case (null, { } rank): line.Reduce<T>(data, result, op.Invoke, rank); break;
        }
    }

    public override void Scan(Line line, T[] data, T[] result, ReductionOperation<T> op, bool isExclusive)
    {
        switch (Operation<T>.BuiltIn(op), isExclusive)
        {
            case ({ } known, false): line.Scan<T>(data, result, known); break;
            case ({ } known, true): line.ExclusiveScan<T>(data, result, known); break;
            case (null, false): line.Scan<T>(data, result, op.Invoke); break;
            case (null, true): line.ExclusiveScan<T>(data, result, op.Invoke); break;
        }
    }

    public override void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts)
    {
        if (Operation<T>.BuiltIn(op) is { } known) line.ReduceScatter<T>(data, result, counts, known);
        else line.ReduceScatter<T>(data, result, counts, op.Invoke);
    }
}
