using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Scans
{
    /// <summary>From here on the data flows down a chain in pieces, so that each rank sends it once.</summary>
    public const long ChainBytes = 256 << 10;
    private const long PieceBytes = 64 << 10;

    public static ValueTask Run(in Team team, UserBuffer data, UserBuffer result, Reduction reduction, bool isExclusive)
    {
        if (isExclusive && team.Rank == 0) result.Clear();
        return data.Length < ChainBytes
            ? Double(team, data, result, reduction, isExclusive)
            : Chain(team, data, result, reduction, isExclusive);
    }

    /// <summary>In each round a rank's run of predecessors doubles.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Double(Team team, UserBuffer data, UserBuffer result, Reduction reduction, bool isExclusive)
    {
        using var scratch = new Scratch(2 * data.Length);
        UserBuffer earlier = scratch.Buffer.Slice(0, data.Length);
        UserBuffer run = isExclusive ? scratch.Buffer.Slice(data.Length, data.Length) : result;
        data.CopyTo(run);
        for (int distance = 1; distance < team.Size; distance *= 2)
        {
            int to = team.Rank + distance, from = team.Rank - distance;
            if (to < team.Size && from >= 0) await team.Exchange(run, to, earlier, from).ConfigureAwait(false);
            else if (to < team.Size) await team.Send(run, to).ConfigureAwait(false);
            else if (from >= 0) await team.Receive(earlier, from).ConfigureAwait(false);
            if (from < 0) continue;
            reduction.Combine(earlier, run, run);
            if (isExclusive && distance == 1) earlier.CopyTo(result);
            else if (isExclusive) reduction.Combine(earlier, result, result);
        }
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Chain(Team team, UserBuffer data, UserBuffer result, Reduction reduction, bool isExclusive)
    {
        int count = (int)(data.Length / PieceBytes);
        Parts from = new(data, count, reduction.ElementSize), to = new(result, count, reduction.ElementSize);
        using var scratch = new Scratch(from[0].Length);
        for (int piece = 0; piece < count; piece++)
        {
            UserBuffer spare = scratch.Buffer.Slice(0, from[piece].Length);
            (UserBuffer earlier, UserBuffer run) = isExclusive ? (to[piece], spare) : (spare, to[piece]);
            if (team.Rank == 0)
            {
                from[piece].CopyTo(run);
            }
            else
            {
                await team.Receive(earlier, team.Rank - 1).ConfigureAwait(false);
                reduction.Combine(earlier, from[piece], run);
            }

            if (team.Rank + 1 < team.Size) await team.Send(run, team.Rank + 1).ConfigureAwait(false);
        }
    }
}
