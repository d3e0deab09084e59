using Line = Weft.Communicator;

namespace MPI;

/// <summary>
/// How values of one type travel. An array of results has been sized by the caller; one passed by reference may be
/// replaced.
/// </summary>
internal abstract class Carrier<T>
{
    public static readonly Carrier<T> Instance = Choose();

    public abstract void Send(Line line, T value, int to, int tag);

    public abstract void Send(Line line, T[] values, int to, int tag);

    public abstract T Receive(Line line, int from, int tag, out Weft.Status status);

    /// <summary>Returns how many values came.</summary>
    public abstract int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status);

    /// <summary>For the collectives between two sides, which move bytes.</summary>
    public abstract byte[] Pack(Weft.IObjectSerializer serializer, T[] values);

    public abstract T[] Unpack(Weft.IObjectSerializer serializer, byte[] bytes);

    public abstract Pending StartSend(Line line, T value, int to, int tag);

    public abstract Pending StartSend(Line line, T[] values, int to, int tag);

    /// <summary>Of one value, unless there is an array to fill.</summary>
    public abstract Pending StartReceive(Line line, int from, int tag, T[]? values);

    public abstract T Broadcast(Line line, T value, int root);

    public abstract void Broadcast(Line line, ref T[] values, int root);

    public abstract void Gather(Line line, T[] own, T[] all, int[]? counts, int root);

    public abstract void Allgather(Line line, T[] own, ref T[] all, int[]? counts);

    public abstract void Scatter(Line line, T[] all, ref T[] own, int[] counts, int root);

    public abstract void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received);

    public abstract T Allreduce(Line line, T value, ReductionOperation<T> op);

    public abstract void Allreduce(Line line, T[] data, ref T[] result, ReductionOperation<T> op);

    public abstract void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int root);

    public abstract void Scan(Line line, T[] data, ref T[] result, ReductionOperation<T> op, bool isExclusive);

    public abstract void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts);

    /// <summary>Element by element, in rank order. Nothing for no parts.</summary>
    public static T[] Fold(T[][] parts, ReductionOperation<T> op) =>
        parts is [] ? [] : parts.Aggregate((left, right) => Combine(left, right, Operation<T>.InCollectives(op)));

    public static T[][] Cut(T[] all, int[] counts)
    {
        int end = 0;
        return Array.ConvertAll(counts, count => all[end..(end += count)]);
    }

    public static void Flatten(T[][] parts, T[] all)
    {
        int end = 0;
        foreach (T[] part in parts)
        {
            part.CopyTo(all, end);
            end += part.Length;
        }
    }

    protected static T[] Combine(T[] left, T[] right, ReductionOperation<T> op) => left.Length == right.Length
        ? [.. left.Zip(right, op.Invoke)]
        : throw new ArgumentException("The ranks gave arrays of different lengths.");

    private static Carrier<T> Choose()
    {
        if (!RawTypes.Contains(typeof(T))) return new ObjectCarrier<T>();
        Type kind = RawTypes.HasOmissions(typeof(T)) ? typeof(PartialCarrier<>) : typeof(RawCarrier<>);
        return (Carrier<T>)Activator.CreateInstance(kind.MakeGenericType(typeof(T)))!;
    }
}
