using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;

namespace Weft.Runtime.Communicators;

/// <summary>An edge of a directed graph of ranks.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Edge(int Source, int Destination, int Weight)
{
    /// <summary>
    /// Collective. Any rank may name any edges; each gets those that it is an end of. Both ends see parallel edges in
    /// one order.
    /// </summary>
    public static Edge[] Deliver(CommunicatorCore communicator, Edge[] named)
    {
        int size = communicator.Members.Size;
        ILookup<int, Edge> byEnd = named
            .SelectMany(edge => edge.Ends, (edge, end) => (edge, end))
            .ToLookup(pair => pair.end, pair => pair.edge);
        Edge[] outgoing = [.. Enumerable.Range(0, size).SelectMany(rank => byEnd[rank])];
        int[] sent = [.. Enumerable.Range(0, size).Select(rank => byEnd[rank].Count())], expected = new int[size];
        communicator.Collectives.Run<int>(new(CollectiveKind.Alltoall), sent, expected);
        var own = new Edge[expected.Sum()];
        var call = new CollectiveCall(CollectiveKind.Alltoall, Blocks.Of<Edge>(sent), Blocks.Of<Edge>(expected));
        communicator.Collectives.Run<Edge>(call, outgoing, own);
        return own;
    }

    private int[] Ends => Source == Destination ? [Source] : [Source, Destination];
}
