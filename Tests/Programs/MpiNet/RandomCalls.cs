using MPI;
using static Check;

/// <summary>One random message or collective of one type. Result arrays come in null, too short, exact or too long.</summary>
internal sealed class RandomCalls<T>(Intracommunicator ranks, Random dice, Func<int, T> make, ReductionOperation<T> op)
{
    private readonly int _root = dice.Next(ranks.Size), _count = dice.Next(1, 4), _first = dice.Next(20), _tag = dice.Next(1000);
    private readonly int[] _counts = [.. Enumerable.Range(0, ranks.Size).Select(_ => dice.Next(1, 4))];

    private int Next => (ranks.Rank + _root) % ranks.Size;

    private int Before => (ranks.Rank + ranks.Size - _root) % ranks.Size;

    private T One => Values(1)[0];

    // MPI.NET's ReduceScatter of objects fails.
    private bool IsRaw => typeof(T).IsValueType && typeof(T) != typeof(bool);

    public (string, Func<object>) Choose()
    {
        (string Name, Func<object> Call)[] calls =
        [
            ("SendReceive", SendReceive),
            ("Immediate", Immediate),
            ("Probe", Probe),
            ("Broadcast", () => Filled(One, (ref value) => ranks.Broadcast(ref value, _root))),
            ("Broadcast array", () => Filled(Values(_count), (ref values) => ranks.Broadcast(ref values, _root))),
            ("Gather", () => Into((ref got) => ranks.Gather(One, _root, ref got))),
            ("GatherFlattened", () => Into((ref got) => ranks.GatherFlattened(Values(_counts[ranks.Rank]), _counts, _root, ref got))),
            ("Allgather", () => Into((ref got) => ranks.Allgather(One, ref got))),
            ("AllgatherFlattened", () => Into((ref got) => ranks.AllgatherFlattened(Values(_counts[ranks.Rank]), _counts, ref got))),
            ("Scatter", () => ranks.Scatter(Values(ranks.Size), _root)),
            ("ScatterFromFlattened", () => Into((ref got) => ranks.ScatterFromFlattened(Values(_counts.Sum()), _counts, _root, ref got))),
            ("Alltoall", () => Into((ref got) => ranks.Alltoall(Values(ranks.Size), ref got))),
            ("AlltoallFlattened", () => Into((ref got) => ranks.AlltoallFlattened(Values(_count * ranks.Size), _count, ref got))),
            ("Reduce", () => ranks.Reduce(One, op, _root)),
            ("Reduce array", () => Into((ref got) => ranks.Reduce(Values(_count), op, _root, ref got))),
            ("Allreduce", () => ranks.Allreduce(One, op)),
            ("Allreduce array", () => Into((ref got) => ranks.Allreduce(Values(_count), op, ref got))),
            ("Scan", () => ranks.Scan(One, op)),
            ("Scan array", () => Into((ref got) => ranks.Scan(Values(_count), op, ref got))),
            ("ExclusiveScan", () => ranks.ExclusiveScan(One, op)),
            ("ExclusiveScan array", () => Into((ref got) => ranks.ExclusiveScan(Values(_count), op, ref got))),
            ("ReduceScatter", () => IsRaw ? Into((ref got) => ranks.ReduceScatter(Values(_counts.Sum()), op, _counts, ref got)) : null),
        ];
        (string name, Func<object> call) = calls[dice.Next(calls.Length)];
        return ($"{name} {typeof(T).Name}", call);
    }

    private T[] Values(int count) => [.. Enumerable.Range(_first + (7 * ranks.Rank), count).Select(make)];

    private T[] Into(Filler<T[]> fill) => Filled(dice.Next(4) == 0 ? null : Values(dice.Next(3 * ranks.Size)), fill);

    private object SendReceive()
    {
        T[] got = Values(_count + dice.Next(2));
        ranks.SendReceive(Values(_count), Next, _tag, Before, _tag, ref got, out CompletedStatus status);
        return new object[] { got, status.Source, status.Tag, status.Count() };
    }

    private object Immediate()
    {
        var list = new RequestList();
        ReceiveRequest value = ranks.ImmediateReceive<T>(Before, _tag), array = ranks.ImmediateReceive(Before, _tag + 1, Values(_count + dice.Next(2)));
        foreach (Request request in (Request[])[value, array, ranks.ImmediateSend(One, Next, _tag), ranks.ImmediateSend(Values(_count), Next, _tag + 1)])
        {
            list.Add(request);
        }

        return new object[] { list.WaitAll().Count, value.GetValue(), array.GetValue(), array.Wait().Count(), value.Test().Source };
    }

    private object Probe()
    {
        Request send = ranks.ImmediateSend(Values(_count), Next, _tag);
        Status status = ranks.Probe(Before, _tag);
        T[] got = Filled(new T[_count], (ref values) => ranks.Receive(status.Source, status.Tag, ref values));
        send.Wait();
        return new object[] { status.Source, status.Tag, status.Count(typeof(T)), got };
    }
}
