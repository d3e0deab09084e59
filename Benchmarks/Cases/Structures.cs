using System.Collections.Concurrent;
using Weft.Runtime.Matching;
using Weft.Transport;

namespace Weft.Bench;

/// <summary>
/// The concurrent table and the packet pool, beside the framework's collections. Each thread takes out what it has
/// put in.
/// </summary>
internal static class Structures
{
    private const int Held = 64;

    private enum Table
    {
        Weft,
        ConcurrentDictionary,
    }

    private enum Pool
    {
        Weft,
        ConcurrentStack,
        ConcurrentQueue,
    }

    public static double Matcher(Harness harness, int threads)
    {
        var table = new SharedMatchTable();
        var dictionary = new ConcurrentDictionary<MatchKey, MatchNode>();
        bool isWeft = harness.Variant(Table.Weft) == Table.Weft;
        return Pairs(
            harness,
            threads,
            (_, node) => Harness.Check(isWeft ? table.InsertOrTake(node) is null : dictionary.TryAdd(node.Key, node)),
            (_, node) => isWeft ? table.TakeReceive(node.Key) is not null : dictionary.TryRemove(node.Key, out MatchNode? _));
    }

    public static double Packets(Harness harness, int threads)
    {
        (var pool, var stack, var queue) = (new PacketPool<Node>(threads), new ConcurrentStack<Node>(), new ConcurrentQueue<Node>());
        return harness.Variant(Pool.Weft) switch
        {
            Pool.Weft => Pairs(harness, threads, pool.Return, (thread, _) => pool.TryRent(thread) is not null),
            Pool.ConcurrentStack => Pairs(harness, threads, (_, node) => stack.Push(node), (_, _) => stack.TryPop(out _)),
            _ => Pairs(harness, threads, (_, node) => queue.Enqueue(node), (_, _) => queue.TryDequeue(out _)),
        };
    }

    /// <summary>Nanoseconds for each pair of a put and a take.</summary>
    private static double Pairs(Harness harness, int threads, Action<int, Node> put, Func<int, Node, bool> take)
    {
        double seconds = harness.Seconds(repetitions => Threaded.OnThreads(threads, thread =>
        {
            Node[] nodes = [.. Enumerable.Range(thread * Held, Held).Select(NodeWith)];
            for (int i = 0; i < repetitions; i++)
            {
                foreach (Node node in nodes) put(thread, node);
                foreach (Node node in nodes) Harness.Check(take(thread, node));
            }
        }));
        return 1e9 / Held / threads * seconds;
    }

    private static Node NodeWith(int tag) => new() { Key = new MatchKey(MatchKey.NoWildcardsBit, 0, tag) };

    private sealed class Node() : MatchNode(isReceive: true);
}
