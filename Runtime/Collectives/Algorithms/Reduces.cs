using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Reduces
{
    /// <summary>From here on each rank combines only its share.</summary>
    public const long SharedBytes = 128 << 10;

    public static ValueTask ToRoot(in Team team, UserBuffer data, UserBuffer result, Reduction reduction, int root) =>
        data.Length < SharedBytes || team.Size <= 2
            ? UpTree(team, data, result, reduction, root)
            : ShareAndGather(team, data, result, reduction, root);

    public static ValueTask AndScatter(in Team team, in Parts data, UserBuffer own, Reduction reduction) =>
        data.Buffer.Length < SharedBytes && team.Size > 2 ? AllAndPick(team, data, own, reduction) : Pairwise(team, data, own, reduction);

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask UpTree(Team team, UserBuffer data, UserBuffer result, Reduction reduction, int root)
    {
        // Rank order needs the tree's top at rank 0.
        int top = reduction.IsCommutative ? root : 0;
        var tree = new BinomialTree(team, top);
        using var scratch = new Scratch(tree.Size > 1 ? 2 * data.Length : 0);
        var halves = new Parts(scratch.Buffer, 2);
        UserBuffer sum = tree.IsRoot && top == root ? result : halves[1];
        for (int distance = 1; distance < tree.Size; distance *= 2, data = sum)
        {
            await team.Receive(halves[0], team.After(distance)).ConfigureAwait(false);
            reduction.Combine(data, halves[0], sum);
        }

        if (tree.IsRoot && top == root) data.CopyTo(result);
        else await team.Send(data, tree.IsRoot ? root : tree.Parent).ConfigureAwait(false);
        if (team.Rank == root && top != root) await team.Receive(result, top).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask ShareAndGather(Team team, UserBuffer data, UserBuffer result, Reduction reduction, int root)
    {
        var shares = new Parts(data, team.Size, reduction.ElementSize);
        using var own = new Scratch(shares[team.Rank].Length);
        await Pairwise(team, shares, own.Buffer, reduction).ConfigureAwait(false);
        await Gathers.Direct(team, own.Buffer, new Parts(result, team.Size, reduction.ElementSize), root).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask AllAndPick(Team team, Parts data, UserBuffer own, Reduction reduction)
    {
        using var all = new Scratch(data.Buffer.Length);
        await Allreduces.Run(team, data.Buffer, all.Buffer, reduction).ConfigureAwait(false);
        all.Buffer.Slice(data.OffsetOf(team.Rank), own.Length).CopyTo(own);
    }

    /// <summary>Parts come from ever lower ranks, and then from the top down; keeping those two runs apart keeps rank order.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Pairwise(Team team, Parts data, UserBuffer own, Reduction reduction)
    {
        using var scratch = new Scratch(2 * own.Length);
        UserBuffer incoming = scratch.Buffer.Slice(0, own.Length), higher = scratch.Buffer.Slice(own.Length, own.Length);
        UserBuffer lower = data[team.Rank];
        for (int distance = 1; distance < team.Size; distance++)
        {
            int from = team.After(-distance), to = team.After(distance);
            bool opensHigher = from == team.Size - 1;
            await team.Exchange(data[to], to, opensHigher ? higher : incoming, from).ConfigureAwait(false);
            if (from < team.Rank) reduction.Combine(incoming, lower, lower = own);
            else if (!opensHigher) reduction.Combine(incoming, higher, higher);
        }

        if (team.Rank < team.Size - 1) reduction.Combine(lower, higher, own);
        else lower.CopyTo(own);
    }
}
