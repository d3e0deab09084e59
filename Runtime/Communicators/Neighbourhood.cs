using System.Buffers;
using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>The exchange with a topology's neighbours.</summary>
internal sealed class Neighbourhood(Communicator communicator, int[] sources, int[] destinations, bool isGrid)
{
    public int[] Sources => sources;

    public int[] Destinations => destinations;

    /// <summary>Collective. An edge that only one of its ends names would hang every exchange.</summary>
    public static void CheckGraph(Communicator parent, int[] sources, int[] destinations)
    {
        foreach (int rank in sources.Concat(destinations).Where(rank => (uint)rank >= (uint)parent.Size))
        {
            throw new ArgumentOutOfRangeException(sources.Contains(rank) ? nameof(sources) : nameof(destinations), $"a graph cannot have rank {rank}; valid ranks are 0 to {parent.Size - 1}");
        }

        int[] sent = new int[parent.Size], expected = new int[parent.Size];
        foreach (int destination in destinations) sent[destination]++;
        parent.Alltoall<int>(sent, expected);
        foreach (int source in sources) expected[source]--;
        int odd = expected.AsSpan().IndexOfAnyExcept(0);
        Located<int> worst = parent.Allreduce(new Located<int>(odd, parent.Rank), Op.Max);
        if (worst.Value >= 0) throw new MpiException($"ranks {worst.Value} and {worst.Location} disagree on the edges from the first to the second");
    }

    public unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged
    {
        fixed (T* source = data, target = result) Blocking.Finish(Exchange(call, sizeof(T), UserBuffer.Of(source, data.Length), UserBuffer.Of(target, result.Length), isBlocking: true));
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask RunAsync<T>(CollectiveCall call, ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged
    {
        MemoryHandle dataPin = default, resultPin = default;
        try
        {
            await Exchange(call, Unsafe.SizeOf<T>(), UserBuffer.Of(data, ref dataPin), UserBuffer.Of<T>(result, ref resultPin), isBlocking: false).ConfigureAwait(false);
        }
        finally
        {
            dataPin.Dispose();
            resultPin.Dispose();
        }
    }

    private static Parts Cut(UserBuffer buffer, Blocks? blocks, int neighbours, int elementSize, string name) =>
        blocks is not null && blocks.Count == neighbours && blocks.Total <= buffer.Length ? new Parts(buffer, blocks)
        : blocks is null && buffer.Length / elementSize % Math.Max(neighbours, 1) == 0 ? new Parts(buffer, Math.Max(neighbours, 1))
        : throw new ArgumentException($"cannot cut {buffer.Length / elementSize} elements into {(blocks is null ? "equal" : "the given")} parts for {neighbours} neighbours", name);

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask Exchange(CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        bool sendsWhole = call.Kind == CollectiveKind.NeighborAllgather;
        using Scratch copy = data.Overlaps(result) ? Scratch.CopyOf(data) : default;
        Parts outgoing = Cut(copy.Buffer.Length > 0 ? copy.Buffer : data, call.DataBlocks, sendsWhole ? 1 : destinations.Length, elementSize, nameof(data));
        Parts incoming = Cut(result, call.ResultBlocks, sources.Length, elementSize, nameof(result));
        Team team = communicator.Collectives.Begin(call.Kind, isBlocking);
        var flight = Flight.Begin();
        for (int i = 0; i < sources.Length; i++)
        {
            // On a ring of one or two, both neighbours are one rank, and what it sends down arrives from above.
            int part = isGrid ? i ^ 1 : i;
            if (sources[part] >= 0) flight.Add(team.StartReceive(incoming[part], sources[part]));
        }

        for (int i = 0; i < destinations.Length; i++)
        {
            if (destinations[i] >= 0) flight.Add(team.Start(outgoing[sendsWhole ? 0 : i], destinations[i]));
        }

        await flight.Land(team).ConfigureAwait(false);
        call.RecycleBlocks();
    }
}
