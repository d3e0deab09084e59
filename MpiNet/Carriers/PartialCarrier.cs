using System.Runtime.InteropServices;
using Line = Weft.Communicator;

namespace MPI;

/// <summary>Raw structs with <c>[NonSerialized]</c> fields. All their bytes travel, and the receiver then puts its own back.</summary>
internal sealed class PartialCarrier<T> : RawCarrier<T>
    where T : unmanaged
{
    // Zero where a byte is the receiver's own.
    private static readonly byte[] Mask = FindMask();

    public override T Receive(Line line, int from, int tag, out Weft.Status status) =>
        Merged(base.Receive(line, from, tag, out status), default);

    public override int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status)
    {
        using var kept = new Kept(values);
        return base.Receive(line, from, tag, ref values, out status);
    }

    public override T[] Unpack(Weft.IObjectSerializer serializer, byte[] bytes) =>
        Array.ConvertAll(base.Unpack(serializer, bytes), value => Merged(value, default));

    public override Pending StartReceive(Line line, int from, int tag, T[]? values)
    {
        T[] buffer = values ?? new T[1];
        var kept = new Kept(buffer);
        return new PendingRaw<T>(line.StartReceive(buffer, from, tag), buffer, isScalar: values is null, isSend: false) { OnFilled = kept.Dispose };
    }

    public override T Broadcast(Line line, T value, int root) => Merged(base.Broadcast(line, value, root), value);

    public override void Broadcast(Line line, ref T[] values, int root)
    {
        using (new Kept(values)) base.Broadcast(line, ref values, root);
    }

    public override void Gather(Line line, T[] own, T[] all, int[]? counts, int root)
    {
        using (new Kept(all)) base.Gather(line, own, all, counts, root);
    }

    public override void Allgather(Line line, T[] own, ref T[] all, int[]? counts)
    {
        using (new Kept(all)) base.Allgather(line, own, ref all, counts);
    }

    public override void Scatter(Line line, T[] all, ref T[] own, int[] counts, int root)
    {
        using (new Kept(own)) base.Scatter(line, all, ref own, counts, root);
    }

    public override void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received)
    {
        using (new Kept(result)) base.Alltoall(line, data, result, sent, received);
    }

    public override T Allreduce(Line line, T value, ReductionOperation<T> op) =>
        Merged(base.Allreduce(line, value, op), default);

    public override void Allreduce(Line line, T[] data, ref T[] result, ReductionOperation<T> op)
    {
        using (new Kept(result)) base.Allreduce(line, data, ref result, op);
    }

    public override void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int root)
    {
        using (new Kept(result)) base.Reduce(line, data, result, op, root);
    }

    public override void Scan(Line line, T[] data, ref T[] result, ReductionOperation<T> op, bool isExclusive)
    {
        using (new Kept(result)) base.Scan(line, data, ref result, op, isExclusive);
    }

    public override void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts)
    {
        using (new Kept(result)) base.ReduceScatter(line, data, result, op, counts);
    }

    private static Span<byte> BytesOf(ref T value) => MemoryMarshal.AsBytes(new Span<T>(ref value));

    private static byte[] FindMask()
    {
        T ones = default;
        BytesOf(ref ones).Fill(1);
        ones = (T)RawTypes.WithoutOmitted(ones);
        return BytesOf(ref ones).ToArray();
    }

    private static T Merged(T arrived, T own)
    {
        for (int i = 0; i < Mask.Length; i++)
        {
            if (Mask[i] == 0) BytesOf(ref arrived)[i] = BytesOf(ref own)[i];
        }

        return arrived;
    }

    private sealed class Kept(T[]? values) : IDisposable
    {
        private readonly T[] _before = [.. values ?? []];

        public void Dispose()
        {
            for (int i = 0; i < _before.Length; i++) values![i] = Merged(values[i], _before[i]);
        }
    }
}
