using System.Runtime.InteropServices;

namespace Weft.Runtime;

/// <summary>Makes a communicator from another, with one allgather in which each rank names the context that it will receive on, and its desk.</summary>
internal static class Derivation
{
    public static ValueTask<Communicator> Duplicate(Communicator parent, CommunicatorHints hints, bool isBlocking, CollectiveKind kind = CollectiveKind.Duplicate, int root = 0, long agreed = 0) =>
        (hints & ~CommunicatorHints.NoWildcards) != 0 ? throw new ArgumentOutOfRangeException(nameof(hints), $"{hints} is not a combination of {nameof(CommunicatorHints)}")
        : parent.Bridge is { } bridge && kind == CollectiveKind.Duplicate ? bridge.Duplicate(parent, hints, isBlocking)
        : Derive(parent, parent.Collectives.Begin(kind, isBlocking, root, agreed + (long)hints), 0, 0, hints);

    public static async ValueTask<Communicator?> Create(Communicator parent, Group group, bool isBlocking)
    {
        ArgumentNullException.ThrowIfNull(group);
        if (group.Except(parent.Group).Size > 0) throw new ArgumentException($"rank {parent.Channel.Runtime.Rank}: the group has ranks that the communicator lacks", nameof(group));
        Communicator made = await Split(parent, group.Rank is null ? -1 : group.Members[0], group.Rank ?? 0, isBlocking).ConfigureAwait(false);
        if (group.Rank is null) made.Dispose();
        return group.Rank is null ? null : made.Group.Equals(group) ? made : throw new MpiException($"rank {parent.Channel.Runtime.Rank}: the members of a group did not all give that group");
    }

    public static ValueTask<Communicator> Split(Communicator parent, long color, int key, bool isBlocking) =>
        Derive(parent, parent.Collectives.Begin(CollectiveKind.Split, isBlocking), color, key, CommunicatorHints.None);

    public static int KindBitsOf(CommunicatorHints hints) => hints.HasFlag(CommunicatorHints.NoWildcards) ? MatchKey.NoWildcardsBit : 0;

    private static async ValueTask<Communicator> Derive(Communicator parent, Team team, long color, int key, CommunicatorHints hints)
    {
        RankRuntime runtime = parent.Channel.Runtime;
        var all = new Applicant[team.Size];
        int context = runtime.NewContext();
        Applicant own = all[team.Rank] = new Applicant(color, key, team.Rank, context, runtime.NextVni(), runtime.Desks?.Lease(context) ?? DeskPool.None, runtime.Directory.OwnHost);
        var parts = new Parts(UserBuffer.Of(all), team.Size);
        try
        {
            await ByHost.Allgather(team, parent.Collectives.Hosts, parts[team.Rank], parts).ConfigureAwait(false);
        }
        catch
        {
            runtime.Desks?.Return(own.Desk);
            throw;
        }

        Applicant[] members = Array.FindAll(all, applicant => applicant.Color == color);
        Array.Sort(members, static (first, second) => first.Key != second.Key ? first.Key.CompareTo(second.Key) : first.Rank.CompareTo(second.Rank));
        RankSet ranks = parent.Channel.Peers.Subset(Array.ConvertAll(members, static member => member.Rank));
        var contexts = new ContextIds(own.Context, Array.ConvertAll(members, static member => member.Context));
        var channel = new Channel(runtime, ranks, Array.IndexOf(members, own), contexts, members[0].Vni, KindBitsOf(hints));
        int[] desks = Array.ConvertAll(members, static member => member.Desk);
        bool hasSlots = SlotCollectives.Suit(members.Length) && Array.TrueForAll(members, member => member.Desk != DeskPool.None && member.Host == own.Host);
        if (!hasSlots) runtime.Desks?.Return(own.Desk);
        return new Communicator(channel, parent.Serializer, collectives: hasSlots ? Collectives.WithSlots(channel, desks) : null);
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Applicant(long Color, int Key, int Rank, int Context, int Vni, int Desk, long Host);
}
