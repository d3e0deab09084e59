using System.Runtime.InteropServices;

namespace Weft.Runtime;

/// <summary>Makes a communicator from another, with one allgather in which each rank names the context that it will receive on.</summary>
internal static class Derivation
{
    public static ValueTask<Communicator> Duplicate(Communicator parent, CommunicatorHints hints, bool isBlocking) => (hints & ~CommunicatorHints.NoWildcards) != 0
        ? throw new ArgumentOutOfRangeException(nameof(hints), $"{hints} is not a combination of {nameof(CommunicatorHints)}")
        : Derive(parent, parent.Collectives.Begin(CollectiveKind.Duplicate, isBlocking, agreed: (long)hints), 0, 0, hints);

    public static ValueTask<Communicator> Split(Communicator parent, long color, int key, bool isBlocking) =>
        Derive(parent, parent.Collectives.Begin(CollectiveKind.Split, isBlocking), color, key, CommunicatorHints.None);

    private static async ValueTask<Communicator> Derive(Communicator parent, Team team, long color, int key, CommunicatorHints hints)
    {
        RankRuntime runtime = parent.Channel.Runtime;
        var all = new Applicant[team.Size];
        all[team.Rank] = new Applicant(color, key, team.Rank, runtime.NewContext(), runtime.NextVni());
        var parts = new Parts(UserBuffer.Of(all), team.Size);
        await ByHost.Allgather(team, parent.Collectives.Hosts, parts[team.Rank], parts).ConfigureAwait(false);

        Applicant own = all[team.Rank];
        Applicant[] members = Array.FindAll(all, applicant => applicant.Color == color);
        Array.Sort(members, static (first, second) => first.Key != second.Key ? first.Key.CompareTo(second.Key) : first.Rank.CompareTo(second.Rank));
        RankSet ranks = parent.Channel.Peers.Subset(Array.ConvertAll(members, static member => member.Rank));
        var contexts = new ContextIds(own.Context, Array.ConvertAll(members, static member => member.Context));
        int kindBits = hints.HasFlag(CommunicatorHints.NoWildcards) ? MatchKey.NoWildcardsBit : 0;
        return new Communicator(new Channel(runtime, ranks, Array.IndexOf(members, own), contexts, members[0].Vni, kindBits));
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Applicant(long Color, int Key, int Rank, int Context, int Vni);
}
