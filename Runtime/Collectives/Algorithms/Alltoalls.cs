using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Alltoalls
{
    /// <summary>Up to this size of a part, among at least so many ranks, fewer and longer messages win.</summary>
    public const int ForwardedBytes = 256, ForwardingRanks = 8;
    private const int PeersAtOnce = 32;

    public static ValueTask Equal(in Team team, UserBuffer data, UserBuffer result) =>
        data.Length / team.Size <= ForwardedBytes && team.Size >= ForwardingRanks
            ? Forward(team, data, result)
            : Direct(team, new Parts(data, team.Size), new Parts(result, team.Size));

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public static async ValueTask Direct(Team team, Parts data, Parts result)
    {
        for (int first = 1; first < team.Size; first += PeersAtOnce)
        {
            var flight = Flight.Begin();
            int end = Math.Min(first + PeersAtOnce, team.Size);
            for (int distance = first; distance < end; distance++) flight.Add(team.Start(data[team.After(distance)], team.After(distance)));
            for (int distance = first; distance < end; distance++)
            {
                flight.Add(team.StartReceive(result[team.After(-distance)], team.After(-distance)));
            }

            await flight.Land(team).ConfigureAwait(false);
        }

        data[team.Rank].CopyTo(result[team.Rank]);
    }

    /// <summary>Bruck's algorithm: a part travels one hop for each bit of the distance that it has to go.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Forward(Team team, UserBuffer data, UserBuffer result)
    {
        using var scratch = new Scratch(3 * data.Length);
        var thirds = new Parts(scratch.Buffer, 3);
        Parts byDistance = new(thirds[0], team.Size), outgoing = new(thirds[1], team.Size);
        Parts incoming = new(thirds[2], team.Size), target = new(result, team.Size);
        data.RotateTo(byDistance.Buffer, target.OffsetOf(team.Rank));
        for (int hop = 1; hop < team.Size; hop *= 2)
        {
            int count = 0;
            for (int distance = hop; distance < team.Size; distance = (distance + 1) | hop) byDistance[distance].CopyTo(outgoing[count++]);
            await team.Exchange(outgoing.Range(0, count), team.After(hop), incoming.Range(0, count), team.After(-hop))
                .ConfigureAwait(false);
            count = 0;
            for (int distance = hop; distance < team.Size; distance = (distance + 1) | hop) incoming[count++].CopyTo(byDistance[distance]);
        }

        for (int distance = 0; distance < team.Size; distance++) byDistance[distance].CopyTo(target[team.After(-distance)]);
    }
}
