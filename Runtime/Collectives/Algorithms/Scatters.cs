using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Scatters
{
    public static ValueTask Equal(in Team team, UserBuffer all, UserBuffer own, int root) =>
        own.Length <= Gathers.TreeBytes && team.Size > 3
            ? DownTree(team, all, own, root)
            : Direct(team, new Parts(all, team.Size), own, root);

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public static async ValueTask Direct(Team team, Parts all, UserBuffer own, int root)
    {
        if (team.Rank != root)
        {
            await team.Receive(own, root).ConfigureAwait(false);
            return;
        }

        var flight = Flight.Begin();
        for (int distance = 1; distance < team.Size; distance++) flight.Add(team.Start(all[team.After(distance)], team.After(distance)));
        await flight.Land(team).ConfigureAwait(false);
        // Last, because the result may lie over a part that was still to be sent.
        all[root].CopyTo(own);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask DownTree(Team team, UserBuffer all, UserBuffer own, int root)
    {
        var tree = new BinomialTree(team, root);
        using var scratch = new Scratch(own.Length * tree.Size);
        var subtree = new Parts(scratch.Buffer, tree.Size);
        if (tree.IsRoot) all.RotateTo(scratch.Buffer, root * own.Length);
        else await team.Receive(scratch.Buffer, tree.Parent).ConfigureAwait(false);
        for (int distance = tree.FarthestChild; distance > 0; distance /= 2)
        {
            await team.Send(subtree.Range(distance, tree.EndOfChild(distance)), team.After(distance)).ConfigureAwait(false);
        }

        subtree[0].CopyTo(own);
    }
}
