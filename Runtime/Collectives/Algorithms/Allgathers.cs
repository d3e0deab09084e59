using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Allgathers
{
    /// <summary>The size of the whole result from which the ring's single copy beats the fewer rounds of doubling.</summary>
    public const long RingBytes = 64 << 10;

    public static ValueTask Run(in Team team, UserBuffer own, in Parts all) =>
        all.Buffer.Length >= RingBytes || team.Size <= 3 ? Circulate(team, own, all) : Double(team, own, all);

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Circulate(Team team, UserBuffer own, Parts all)
    {
        // The first message leaves from the caller's data, which is not freshly written and so is cheaper for the peer to read.
        bool copiesFirst = team.Size == 1 || own.Overlaps(all.Buffer);
        if (copiesFirst) own.CopyTo(all[team.Rank]);
        for (int step = 0; step < team.Size - 1; step++)
        {
            UserBuffer outgoing = step == 0 && !copiesFirst ? own : all[team.After(-step)];
            await team.Exchange(outgoing, team.After(1), all[team.After(-step - 1)], team.After(-1)).ConfigureAwait(false);
        }

        if (!copiesFirst) own.CopyTo(all[team.Rank]);
    }

    /// <summary>Bruck's algorithm: each rank holds the parts from its own onwards, and doubles them in every round.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Double(Team team, UserBuffer own, Parts all)
    {
        using var held = new Scratch(all.Buffer.Length);
        own.CopyTo(held.Buffer);
        for (int count = 1; count < team.Size; count *= 2)
        {
            int more = Math.Min(count, team.Size - count);
            long have = BytesOfRun(team, all, count), after = BytesOfRun(team, all, count + more);
            UserBuffer outgoing = held.Buffer.Slice(0, BytesOfRun(team, all, more));
            UserBuffer incoming = held.Buffer.Slice(have, after - have);
            await team.Exchange(outgoing, team.After(-count), incoming, team.After(count)).ConfigureAwait(false);
        }

        held.Buffer.RotateTo(all.Buffer, all.Buffer.Length - all.OffsetOf(team.Rank));
    }

    /// <summary>The length of so many parts, from this rank's onwards and around the ring.</summary>
    private static long BytesOfRun(in Team team, in Parts all, int count)
    {
        int end = team.Rank + count;
        long endOffset = end <= team.Size ? all.OffsetOf(end) : all.Buffer.Length + all.OffsetOf(end - team.Size);
        return endOffset - all.OffsetOf(team.Rank);
    }
}
