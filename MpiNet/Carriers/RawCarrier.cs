using System.Runtime.InteropServices;
using Line = Weft.Communicator;

namespace MPI;

/// <summary>Values that travel as their own bytes.</summary>
internal class RawCarrier<T> : Carrier<T>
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

    public override int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status)
    {
        status = line.Receive<T>(values, from, tag);
        (long count, long rest) = Math.DivRem(status.Bytes, System.Runtime.CompilerServices.Unsafe.SizeOf<T>());
        return rest == 0 ? (int)count : Unsafe.MPI_UNDEFINED;
    }

    public override byte[] Pack(Weft.IObjectSerializer serializer, T[] values) =>
        MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    public override T[] Unpack(Weft.IObjectSerializer serializer, byte[] bytes) => MemoryMarshal.Cast<byte, T>(bytes).ToArray();

    public override Pending StartSend(Line line, T value, int to, int tag) => StartSend(line, [value], to, tag);

    public override Pending StartSend(Line line, T[] values, int to, int tag) =>
        new PendingRaw<T>(line.StartSend(values, to, tag), values, isScalar: false, isSend: true);

    public override Pending StartReceive(Line line, int from, int tag, T[]? values)
    {
        T[] buffer = values ?? new T[1];
        return new PendingRaw<T>(line.StartReceive(buffer, from, tag), buffer, isScalar: values is null, isSend: false);
    }

    public override T Broadcast(Line line, T value, int root) => line.Broadcast(value, root);

    public override void Broadcast(Line line, ref T[] values, int root) => line.Broadcast(values.AsSpan(), root);

    public override void Gather(Line line, T[] own, T[] all, int[]? counts, int root)
    {
        if (counts is null) line.Gather<T>(own, all, root);
        else line.Gather<T>(own, all, counts, root);
    }

    public override void Allgather(Line line, T[] own, ref T[] all, int[]? counts)
    {
        if (counts is null) line.Allgather<T>(own, all);
        else line.Allgather<T>(own, all, counts);
    }

    public override void Scatter(Line line, T[] all, ref T[] own, int[] counts, int root) =>
        line.Scatter<T>(all, own, counts, root);

    public override void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received) =>
        line.Alltoall<T>(data, result, sent, received);

    public override T Allreduce(Line line, T value, ReductionOperation<T> op) =>
        Operation<T>.BuiltIn(op) is { } known ? line.Allreduce(value, known) : line.Allreduce(value, Combining(op));

    public override void Allreduce(Line line, T[] data, ref T[] result, ReductionOperation<T> op)
    {
        if (Operation<T>.BuiltIn(op) is { } known) line.Allreduce<T>(data, result, known);
        else line.Allreduce<T>(data, result, Combining(op));
    }

    public override void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int root)
    {
        if (Operation<T>.BuiltIn(op) is { } known) line.Reduce<T>(data, result, known, root);
        else line.Reduce<T>(data, result, Combining(op), root);
    }

    public override void Scan(Line line, T[] data, ref T[] result, ReductionOperation<T> op, bool isExclusive)
    {
        switch (Operation<T>.BuiltIn(op), isExclusive)
        {
            case ({ } known, false): line.Scan<T>(data, result, known); break;
            case ({ } known, true): line.ExclusiveScan<T>(data, result, known); break;
            case (null, false): line.Scan<T>(data, result, Combining(op)); break;
            case (null, true): line.ExclusiveScan<T>(data, result, Combining(op)); break;
        }
    }

    public override void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts)
    {
        if (Operation<T>.BuiltIn(op) is { } known) line.ReduceScatter<T>(data, result, counts, known);
        else line.ReduceScatter<T>(data, result, counts, Combining(op));
    }

    private static Func<T, T, T> Combining(ReductionOperation<T> op) => Operation<T>.InCollectives(op).Invoke;
}
