using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Gathers
{
    /// <summary>Above this a part goes straight to the root, since a tree copies it once a level.</summary>
    public const long TreeBytes = 2048;

    public static ValueTask Equal(in Team team, UserBuffer own, UserBuffer all, int root) =>
        own.Length <= TreeBytes && team.Size > 3 ? UpTree(team, own, all, root) : Direct(team, own, new Parts(all, team.Size), root);

    public static ValueTask Direct(in Team team, UserBuffer own, in Parts all, int root)
    {
        if (team.Rank != root) return team.Send(own, root);
        own.CopyTo(all[root]);
        var flight = Flight.Begin();
        for (int distance = 1; distance < team.Size; distance++)
        {
            flight.Add(team.StartReceive(all[team.After(distance)], team.After(distance)));
        }

        return flight.Land(team);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask UpTree(Team team, UserBuffer own, UserBuffer all, int root)
    {
        var tree = new BinomialTree(team, root);
        using var scratch = new Scratch(own.Length * tree.Size);
        var subtree = new Parts(scratch.Buffer, tree.Size);
        own.CopyTo(subtree[0]);
        for (int distance = 1; distance < tree.Size; distance *= 2)
        {
            await team.Receive(subtree.Range(distance, tree.EndOfChild(distance)), team.After(distance)).ConfigureAwait(false);
        }

        if (tree.IsRoot) scratch.Buffer.RotateTo(all, all.Length - (root * own.Length));
        else await team.Send(scratch.Buffer, tree.Parent).ConfigureAwait(false);
    }
}
