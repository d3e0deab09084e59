using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Communicators;

/// <summary>The exchange with a topology's neighbours.</summary>
internal sealed class Neighbourhood(CommunicatorCore communicator, int[] sources, int[] destinations, bool isGrid)
{
    public int[] Sources => sources;

    public int[] Destinations => destinations;

    /// <summary>Collective. An edge that only one of its ends names would hang every exchange.</summary>
    public static void CheckGraph(CommunicatorCore parent, int[] sources, int[] destinations)
    {
        int size = parent.Members.Size;
        CheckRanks(sources, size, nameof(sources));
        CheckRanks(destinations, size, nameof(destinations));
        int[] sent = new int[size], expected = new int[size];
        foreach (int destination in destinations) sent[destination]++;
        parent.Collectives.Run<int>(new(CollectiveKind.Alltoall), sent, expected);
        foreach (int source in sources) expected[source]--;

        // One number for the pair, so that the greatest names both ends. It is negative when there is none.
        long pair = ((long)expected.AsSpan().IndexOfAnyExcept(0) << 32) | (uint)parent.Channel.Rank;
        long worst = parent.Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of<long>(Op.Max)), pair);
        if (worst >= 0)
        {
            throw new MpiException($"ranks {worst >> 32} and {(int)worst} disagree on the edges from the first to the second");
        }
    }

    public unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged
    {
        fixed (T* source = data, target = result)
        {
            UserBuffer outgoing = UserBuffer.Of(source, data.Length), incoming = UserBuffer.Of(target, result.Length);
            Blocking.Finish(Exchange(Labelled<T>(call), sizeof(T), outgoing, incoming, isBlocking: true));
        }
    }

    public ValueTask RunAsync<T>(CollectiveCall call, ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged
    {
        var held = HeldBuffers.Of(data, result);
        return held.Until(Exchange(Labelled<T>(call), Unsafe.SizeOf<T>(), held.Data, held.Result, isBlocking: false));
    }

    /// <summary>
    /// For a caller that knows only bytes, and attends the call. The buffers are disposed of when the call has ended.
    /// </summary>
    public ValueTask Start(in CollectiveCall call, HeldBuffers held, bool isBlocking) =>
        held.Until(Exchange(call with { IsAttended = true }, elementSize: 1, held.Data, held.Result, isBlocking));

    private CollectiveCall Labelled<T>(CollectiveCall call) =>
        communicator.Channel.IsChecked ? call with { Label = Label.Of(typeof(T)) } : call;

    private static void CheckRanks(int[] ranks, int size, string name)
    {
        foreach (int rank in ranks)
        {
            if ((uint)rank >= (uint)size)
            {
                throw new ArgumentOutOfRangeException(
                    name, $"a graph cannot have rank {rank}; valid ranks are 0 to {size - 1}");
            }
        }
    }

    private static Parts Cut(UserBuffer buffer, Blocks? blocks, int neighbours, int elementSize, string name)
    {
        (long elements, int parts) = (buffer.Length / elementSize, Math.Max(neighbours, 1));
        if (blocks is null && elements % parts == 0) return new Parts(buffer, parts);
        if (blocks?.Count == neighbours && blocks.Extent <= buffer.Length) return new Parts(buffer, blocks);
        string which = blocks is null ? "equal" : "the given";
        throw new ArgumentException($"cannot cut {elements} elements into {which} parts for {neighbours} neighbours", name);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask Exchange(CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        bool sendsWhole = call.Kind == CollectiveKind.NeighborAllgather;
        using Scratch copy = data.Overlaps(result) ? Scratch.CopyOf(data) : default;
        UserBuffer sent = copy.Buffer.Length > 0 ? copy.Buffer : data;
        Parts outgoing = Cut(sent, call.DataBlocks, sendsWhole ? 1 : destinations.Length, elementSize, nameof(data));
        Parts incoming = Cut(result, call.ResultBlocks, sources.Length, elementSize, nameof(result));
        call.ResultBlocks?.CheckApart();
        using Turn turn = communicator.Collectives.Begin(call.Kind, isBlocking, label: call.Label);
        Team team = await turn.Take().ConfigureAwait(false) with { IsAttended = call.IsAttended };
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
