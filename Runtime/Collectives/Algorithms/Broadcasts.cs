using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Broadcasts
{
    /// <summary>From here on the root sends each byte once, instead of once for each child.</summary>
    public const long SplitBytes = 512 << 10;

    public static ValueTask Run(in Team team, UserBuffer data, int root) =>
        data.Length < SplitBytes || team.Size <= 4 ? DownTree(team, data, root) : ScatterAndCirculate(team, data, root);

    // Half of the ranks take a single step, which needs no state machine.
    private static ValueTask DownTree(in Team team, UserBuffer data, int root)
    {
        var tree = new BinomialTree(team, root);
        if (!tree.IsRoot && tree.FarthestChild == 0) return team.Receive(data, tree.Parent);
        if (tree.IsRoot && tree.FarthestChild == 1) return team.Send(data, team.After(1));
        return Relay(team, tree, data);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask Relay(Team team, BinomialTree tree, UserBuffer data)
    {
        if (!tree.IsRoot) await team.Receive(data, tree.Parent).ConfigureAwait(false);
        for (int distance = tree.FarthestChild; distance > 0; distance /= 2)
        {
            await team.Send(data, team.After(distance)).ConfigureAwait(false);
        }
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask ScatterAndCirculate(Team team, UserBuffer data, int root)
    {
        var parts = new Parts(data, team.Size);
        await Scatters.Direct(team, parts, parts[team.Rank], root).ConfigureAwait(false);
        // The root has every part, and its data may be read by other threads, so it only feeds the ring.
        bool receives = team.Rank != root, sends = team.After(1) != root;
        for (int step = 0; step < team.Size - 1; step++)
        {
            UserBuffer outgoing = parts[team.After(-step)], incoming = parts[team.After(-step - 1)];
            if (!receives) await team.Send(outgoing, team.After(1)).ConfigureAwait(false);
            else if (!sends) await team.Receive(incoming, team.After(-1)).ConfigureAwait(false);
            else await team.Exchange(outgoing, team.After(1), incoming, team.After(-1)).ConfigureAwait(false);
        }
    }
}
