using Line = Weft.Communicator;

namespace MPI;

/// <summary>
/// Moves arrays between the sides of an intercommunicator. A receiver does not always know their lengths, so those go
/// first.
/// </summary>
/// <param name="line">The intercommunicator.</param>
/// <param name="serializer">For values that do not travel as they are.</param>
internal readonly struct Crossing(Line line, Weft.IObjectSerializer serializer)
{
    public enum Pattern
    {
        Allgather,
        Alltoall,
        Broadcast,
        Scatter,
        Gather,
    }

    /// <summary>Takes a part for each receiver, or one for all, and returns a part from each sender. The root is Weft's.</summary>
    public T[][] Move<T>(Pattern pattern, T[][] outgoing, int root = 0)
    {
        if (RawTypes.Contains(typeof(T)) && !RawTypes.HasOmissions(typeof(T))) return MoveRaw(pattern, outgoing, root);
        Weft.IObjectSerializer own = serializer;
        byte[][] packed = Array.ConvertAll(outgoing, part => Carrier<T>.Instance.Pack(own, part));
        return Array.ConvertAll(MoveRaw(pattern, packed, root), part => Carrier<T>.Instance.Unpack(own, part));
    }

    private static T[] Joined<T>(T[][] parts, int[] lengths)
    {
        if (parts is [var only]) return only;
        var all = new T[lengths.Sum()];
        Carrier<T>.Flatten(parts, all);
        return all;
    }

    private T[][] MoveRaw<T>(Pattern pattern, T[][] outgoing, int root)
    {
        int[] sent = Array.ConvertAll(outgoing, part => part.Length), received = TradeLengths(pattern, sent, root);
        (T[] data, T[] result) = (Joined(outgoing, sent), new T[received.Sum()]);
        Carrier<T> carrier = Carrier<T>.Instance;
        switch (pattern)
        {
            case Pattern.Allgather: carrier.Allgather(line, data, ref result, received); break;
            case Pattern.Alltoall: carrier.Alltoall(line, data, result, sent, received); break;
            case Pattern.Broadcast: carrier.Broadcast(line, ref root == Line.Root ? ref data : ref result, root); break;
            case Pattern.Scatter: carrier.Scatter(line, data, ref result, sent, root); break;
            case Pattern.Gather: carrier.Gather(line, data, result, received, root); break;
        }

        return received is [_] ? [result] : Carrier<T>.Cut(result, received);
    }

    private int[] TradeLengths(Pattern pattern, int[] sent, int root)
    {
        if (pattern == Pattern.Allgather) return line.Allgather(sent[0]);
        if (pattern == Pattern.Gather) return line.Gather(sent.Sum(), root);

        int[] received = new int[pattern == Pattern.Alltoall ? sent.Length : 1];
        if (pattern == Pattern.Alltoall) line.Alltoall<int>(sent, received);
        else if (pattern == Pattern.Scatter) line.Scatter<int>(sent, received, root);
        else received[0] = line.Broadcast(sent.Sum(), root);
        return root is Line.Root or Line.NoRank ? [] : received;
    }
}
