using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives;

/// <summary>The two sides of an intercommunicator, and the collectives whose data goes from one to the other.</summary>
/// <param name="local">This side's ranks in the team of both. Its first is its leader.</param>
/// <param name="remote">The other side's.</param>
/// <param name="position">This rank's place in its side.</param>
internal sealed class Sides(int[] local, int[] remote, int position)
{
    /// <summary>What the root gives as the root. The rest of its side give no rank.</summary>
    public const int Root = -3;

    /// <summary>Refuses a call whose arguments do not fit, and cuts the buffers to what it uses.</summary>
    public void Fit(in CollectiveCall call, CollectiveCheck check, int elementSize, ref UserBuffer data, ref UserBuffer result)
    {
        bool isRoot = call.Root == Root;
        if (!isRoot && call.Root != Status.NoRank && (uint)call.Root >= remote.Length)
        {
            throw check.Refusal(
                $"cannot have root {call.Root}; give Root, NoRank, or a rank of the other side from 0 to {remote.Length - 1}",
                "root");
        }

        switch (call.Kind)
        {
            case CollectiveKind.Scan or CollectiveKind.ExclusiveScan:
                throw new InvalidOperationException("A scan has no meaning on an intercommunicator. Merge it first.");
            case CollectiveKind.Allreduce:
                result = check.AtLeast(result, data.Length, nameof(result));
                break;
            case CollectiveKind.ReduceScatter:
                data = Cut(check, data, call.ResultBlocks, local.Length, elementSize, nameof(data));
                result = check.AtLeast(result, call.ResultBlocks!.LengthOf(position), nameof(result));
                break;
            case CollectiveKind.Scatter when isRoot:
                data = Cut(check, data, call.ResultBlocks, remote.Length, elementSize, nameof(data));
                break;
            case CollectiveKind.Gather when isRoot:
            case CollectiveKind.Allgather or CollectiveKind.Alltoall:
                if (call.Kind == CollectiveKind.Alltoall)
                {
                    data = Cut(check, data, call.DataBlocks, remote.Length, elementSize, nameof(data));
                }

                result = Cut(check, result, call.ResultBlocks, remote.Length, elementSize, nameof(result));
                call.ResultBlocks?.CheckApart();
                break;
        }
    }

    public ValueTask Start(in Team both, in CollectiveCall call, UserBuffer data, UserBuffer result) => call.Kind switch
    {
        _ when call.Root == Status.NoRank => default,
        CollectiveKind.Broadcast => call.Root == Root ? both.Send(result, remote[0]) : Spread(both, result, remote[call.Root]),
        CollectiveKind.Reduce => call.Root == Root ? both.Receive(result, remote[0]) : Reduce(both, call, data, result),
        CollectiveKind.Allreduce or CollectiveKind.ReduceScatter => Reduce(both, call, data, result),
        CollectiveKind.Gather when call.Root != Root => both.Send(data, remote[call.Root]),
        CollectiveKind.Scatter when call.Root != Root => both.Receive(result, remote[call.Root]),
        _ => Exchange(both, call, data, result),
    };

    private static UserBuffer Cut(CollectiveCheck check, UserBuffer buffer, Blocks? blocks, int parts, int elementSize, string name)
    {
        if (blocks is not null)
        {
            return blocks.Count == parts
                ? check.AtLeast(buffer, blocks.Extent, name)
                : throw check.Refusal($"needs {parts} counts but got {blocks.Count}", "counts");
        }

        long elements = buffer.Length / elementSize;
        return elements % parts == 0
            ? buffer
            : throw check.Refusal(
                $"cannot cut {elements} elements into {parts} equal parts, one for each rank of the other side", name);
    }

    private Parts PartsOf(UserBuffer buffer, Blocks? blocks) =>
        blocks is null ? new Parts(buffer, remote.Length) : new Parts(buffer, blocks);

    private ValueTask Exchange(in Team both, in CollectiveCall call, UserBuffer data, UserBuffer result)
    {
        var flight = Flight.Begin();
        Parts outgoing = PartsOf(data, call.Kind == CollectiveKind.Scatter ? call.ResultBlocks : call.DataBlocks);
        Parts incoming = PartsOf(result, call.ResultBlocks);
        for (int rank = 0; rank < remote.Length && call.Kind != CollectiveKind.Gather; rank++)
        {
            flight.Add(both.Start(call.Kind == CollectiveKind.Allgather ? data : outgoing[rank], remote[rank]));
        }

        for (int rank = 0; rank < remote.Length && call.Kind != CollectiveKind.Scatter; rank++)
        {
            flight.Add(both.StartReceive(incoming[rank], remote[rank]));
        }

        return flight.Land(both);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask Spread(Team both, UserBuffer data, int from)
    {
        if (position == 0) await both.Receive(data, from).ConfigureAwait(false);
        await Broadcasts.Run(both.Subteam(local, position), data, 0).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask Reduce(Team both, CollectiveCall call, UserBuffer data, UserBuffer result)
    {
        Team side = both.Subteam(local, position);
        using var sums = new Scratch(position == 0 ? 2 * data.Length : 0);
        var halves = new Parts(sums.Buffer, 2);
        (UserBuffer ours, UserBuffer theirs) = (halves[0], call.Kind == CollectiveKind.Allreduce ? result : halves[1]);
        await Reduces.ToRoot(side, data, ours, call.Reduction, 0).ConfigureAwait(false);
        if (call.Kind == CollectiveKind.Reduce)
        {
            if (position == 0) await both.Send(ours, remote[call.Root]).ConfigureAwait(false);
            return;
        }

        if (position == 0) await both.Exchange(ours, remote[0], theirs, remote[0]).ConfigureAwait(false);
        if (call.Kind == CollectiveKind.Allreduce) await Broadcasts.Run(side, result, 0).ConfigureAwait(false);
        else await Scatters.Direct(side, new Parts(theirs, call.ResultBlocks!), result, 0).ConfigureAwait(false);
    }
}
