using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

/// <summary>The algorithms always put the lower ranks on the left, so every rank gets the same bits and rank order holds.</summary>
internal static class Allreduces
{
    /// <summary>From here on each rank combines only its share.</summary>
    public const long HalvingBytes = 32 << 10;

    /// <summary>Up to here, ranks that must take turns on the cores all report to one.</summary>
    public const long StarBytes = 2048;

    public static ValueTask Run(in Team team, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        if (team.IsCrowded && data.Length <= StarBytes) return Star(team, data, result, reduction);
        if (team.Size > 1)
        {
            return team.Size == new Hypercube(team).Size
                ? InCube(team, data, result, reduction)
                : FoldIntoCube(team, data, result, reduction);
        }

        data.CopyTo(result);
        return default;
    }

    private static ValueTask InCube(in Team team, UserBuffer data, UserBuffer result, Reduction reduction) =>
        data.Length < HalvingBytes ? Double(team, data, result, reduction) : Halve(team, data, result, reduction, distance: 1);

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask FoldIntoCube(Team team, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        var cube = new Hypercube(team);
        if (!cube.IsPaired)
        {
            await InCube(team, data, result, reduction).ConfigureAwait(false);
        }
        else if (team.Rank % 2 == 1)
        {
            await team.Send(data, team.Rank - 1).ConfigureAwait(false);
            await team.Receive(result, team.Rank - 1).ConfigureAwait(false);
        }
        else
        {
            using (var theirs = new Scratch(data.Length))
            {
                await team.Receive(theirs.Buffer, team.Rank + 1).ConfigureAwait(false);
                reduction.Combine(data, theirs.Buffer, result);
            }

            await InCube(team, result, result, reduction).ConfigureAwait(false);
            await team.Send(result, team.Rank + 1).ConfigureAwait(false);
        }
    }

    /// <summary>Each rank needs one turn on a core, where doubling needs one for every round.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask Star(Team team, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        if (team.Rank > 0)
        {
            await team.Send(data, 0).ConfigureAwait(false);
            await team.Receive(result, 0).ConfigureAwait(false);
            return;
        }

        using var theirs = new Scratch(data.Length);
        for (int rank = 1; rank < team.Size; rank++, data = result)
        {
            await team.Receive(theirs.Buffer, rank).ConfigureAwait(false);
            reduction.Combine(data, theirs.Buffer, result);
        }

        for (int rank = 1; rank < team.Size; rank++) await team.Send(result, rank).ConfigureAwait(false);
    }

    /// <summary>Recursive doubling.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask Double(Team team, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        var cube = new Hypercube(team);
        // The first partner's data can land in the result, unless that holds this rank's own.
        using Scratch scratch = cube.Size > 2 || data.StartsWith(result) ? new Scratch(data.Length) : default;
        UserBuffer theirs = scratch.Buffer.Length > 0 ? scratch.Buffer : result;
        for (int distance = 1; distance < cube.Size; distance *= 2, data = result)
        {
            int partner = cube.PartnerAt(distance);
            await team.Exchange(data, partner, theirs, partner).ConfigureAwait(false);
            reduction.Combine(data, theirs, result, swap: partner < team.Rank);
        }
    }

    /// <summary>
    /// Rabenseifner's algorithm: swap halves and combine one, finish that half among the rest, and swap the finished
    /// halves.
    /// </summary>
    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask Halve(Team team, UserBuffer data, UserBuffer result, Reduction reduction, int distance)
    {
        var cube = new Hypercube(team);
        int partner = cube.PartnerAt(distance), kept = partner < team.Rank ? 1 : 0;
        Parts from = new(data, 2, reduction.ElementSize), to = new(result, 2, reduction.ElementSize);
        using (Scratch scratch = data.StartsWith(result) ? new Scratch(from[kept].Length) : default)
        {
            UserBuffer theirs = data.StartsWith(result) ? scratch.Buffer : to[kept];
            await team.Exchange(from[1 - kept], partner, theirs, partner).ConfigureAwait(false);
            reduction.Combine(from[kept], theirs, to[kept], swap: kept == 1);
        }

        if (2 * distance < cube.Size) await Halve(team, to[kept], to[kept], reduction, 2 * distance).ConfigureAwait(false);
        await team.Exchange(to[kept], partner, to[1 - kept], partner).ConfigureAwait(false);
    }

    /// <summary>The largest power of two of the ranks. The first ranks pair up, and the even one of each pair stands for both.</summary>
    private readonly struct Hypercube
    {
        private readonly int _pairs, _corner;

        public Hypercube(in Team team)
        {
            Size = 1 << int.Log2(team.Size);
            _pairs = team.Size - Size;
            IsPaired = team.Rank < 2 * _pairs;
            _corner = IsPaired ? team.Rank / 2 : team.Rank - _pairs;
        }

        public int Size { get; }

        public bool IsPaired { get; }

        public int PartnerAt(int distance) => (_corner ^ distance) + Math.Min(_corner ^ distance, _pairs);
    }
}
