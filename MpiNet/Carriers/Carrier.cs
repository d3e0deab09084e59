using System.Collections.Concurrent;
using System.Reflection;
using Line = Weft.Communicator;

namespace MPI;

/// <summary>The types that travel as their own bytes: primitives but <see cref="bool"/>, and structs made only of those.</summary>
internal static class RawTypes
{
    private static readonly ConcurrentDictionary<Type, bool> Known = new();

    public static bool Contains(Type type) => Known.GetOrAdd(type, static type => type.IsPrimitive
        ? type != typeof(bool)
        : type.IsValueType && Array.TrueForAll(type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic), field => Contains(field.FieldType)));
}

/// <summary>How values of one type travel: here as objects, and in <see cref="RawCarrier{T}"/> as bytes. Arrays of results have been sized by the caller.</summary>
internal class Carrier<T>
{
    public static readonly Carrier<T> Instance = RawTypes.Contains(typeof(T)) ? (Carrier<T>)Activator.CreateInstance(typeof(RawCarrier<>).MakeGenericType(typeof(T)))! : new Carrier<T>();

    public virtual void Send(Line line, T value, int to, int tag) => line.SendObject(value, to, tag);

    public virtual void Send(Line line, T[] values, int to, int tag) => line.SendObject(values, to, tag);

    public virtual T Receive(Line line, int from, int tag, out Weft.Status status) => line.ReceiveObject<T>(from, tag, out status);

    /// <summary>Returns how many values came.</summary>
    public virtual int Receive(Line line, int from, int tag, ref T[] values, out Weft.Status status) => (values = line.ReceiveObject<T[]>(from, tag, out status))?.Length ?? 0;

    public virtual T[] ReceiveAll(Line line, int from, int tag) => line.ReceiveObject<T[]>(from, tag);

    public virtual Pending StartSend(Line line, T value, int to, int tag) => new PendingObject(Sent(line.SendObjectAsync(value, to, tag), 1));

    public virtual Pending StartSend(Line line, T[] values, int to, int tag) => new PendingObject(Sent(line.SendObjectAsync(values, to, tag), values?.Length ?? 0));

    /// <summary>Of one value, unless there is an array to fill.</summary>
    public virtual Pending StartReceive(Line line, int from, int tag, T[]? values)
    {
        var cancellation = new CancellationTokenSource();
        return new PendingObject(Received(line, line.ProbeMessageAsync(from, tag, cancellation.Token), values), cancellation);
    }

    public virtual T Broadcast(Line line, T value, int root) => line.BroadcastObject(value, root);

    public virtual void Broadcast(Line line, ref T[] values, int root) => values = line.BroadcastObject(values, root);

    /// <summary>To every rank when the root is null.</summary>
    public virtual void Gather(Line line, T[] own, T[] all, int[]? counts, int? root) => Flatten(root is null ? line.AllgatherObject(own) : line.GatherObject(own, root.Value), all);

    public virtual void Scatter(Line line, T[] all, T[] own, int[] counts, int root) => line.ScatterObject(line.Rank == root ? Cut(all, counts) : null, root).CopyTo(own, 0);

    public virtual void Alltoall(Line line, T[] data, T[] result, int[] sent, int[] received) => Flatten(line.AlltoallObject(Cut(data, sent)), result);

    public virtual T Allreduce(Line line, T value, ReductionOperation<T> op)
    {
        var result = new T[1];
        Reduce(line, [value], result, op, null);
        return result[0];
    }

    /// <summary>To every rank when the root is null.</summary>
    public virtual void Reduce(Line line, T[] data, T[] result, ReductionOperation<T> op, int? root)
    {
        T[] folded = Fold(line.GatherObject(data, root ?? 0), op);
        (root is null ? line.BroadcastObject(folded, 0) : folded).CopyTo(result, 0);
    }

    public virtual void Scan(Line line, T[] data, T[] result, ReductionOperation<T> op, bool isExclusive) => Fold(line.AllgatherObject(data)[..(line.Rank + (isExclusive ? 0 : 1))], op).CopyTo(result, 0);

    public virtual void ReduceScatter(Line line, T[] data, T[] result, ReductionOperation<T> op, int[] counts) => Fold(line.AlltoallObject(Cut(data, counts)), op).CopyTo(result, 0);

    /// <summary>Element by element, in rank order. Nothing for no parts.</summary>
    public static T[] Fold(T[][] parts, ReductionOperation<T> op) => parts is [] ? []
        : parts.Aggregate((left, right) => left.Length == right.Length ? [.. left.Zip(right, op.Invoke)] : throw new ArgumentException("The ranks gave arrays of different lengths."));

    public static T[][] Cut(T[] all, int[] counts)
    {
        int end = 0;
        return Array.ConvertAll(counts, count => all[end..(end += count)]);
    }

    public static void Flatten(T[][] parts, T[] all)
    {
        int end = 0;
        foreach (T[] part in parts) part.CopyTo(all, (end += part.Length) - part.Length);
    }

    private static async Task<(CompletedStatus, object?)> Sent(ValueTask send, int count)
    {
        await send.ConfigureAwait(false);
        return (new CompletedStatus(default, count), null);
    }

    private static async Task<(CompletedStatus, object?)> Received(Line line, ValueTask<Weft.Message> probe, T[]? values)
    {
        Weft.Message message = await probe.ConfigureAwait(false);
        if (values is null) return (new CompletedStatus(message.Status, 1), await line.ReceiveObjectAsync<T>(message).ConfigureAwait(false));
        T[] got = await line.ReceiveObjectAsync<T[]>(message).ConfigureAwait(false);
        if (got.Length > values.Length) throw new MessageTruncatedException($"{got.Length} values from rank {message.Status.Source} do not fit an array of {values.Length}");
        got.CopyTo(values, 0);
        return (new CompletedStatus(message.Status, got.Length), values);
    }
}
