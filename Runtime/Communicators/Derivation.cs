using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;

namespace Weft.Runtime.Communicators;

/// <summary>Makes a communicator from another, with one allgather in which each rank names its new context and its desk.</summary>
internal static class Derivation
{
    public const long NoColor = long.MinValue;

    public static ValueTask<CommunicatorCore> Duplicate(CommunicatorCore parent, CommunicatorHints hints, bool isBlocking)
    {
        if ((hints & ~CommunicatorHints.NoWildcards) != 0)
        {
            throw new ArgumentOutOfRangeException(
                nameof(hints), $"{hints} is not a combination of {nameof(CommunicatorHints)}");
        }

        if (parent.Bridge is { } bridge) return bridge.Duplicate(parent, hints, isBlocking);
        return Derive(parent, parent.Collectives.Begin(CollectiveKind.Duplicate, isBlocking, agreed: (long)hints), 0, 0, hints);
    }

    /// <summary>A copy for a call that needs a communicator of its own. All ranks must agree on the other arguments.</summary>
    public static ValueTask<CommunicatorCore> CopyFor(CommunicatorCore parent, CollectiveKind kind, bool isBlocking, int root = 0, long agreed = 0) =>
        Derive(parent, parent.Collectives.Begin(kind, isBlocking, root, agreed), 0, 0, CommunicatorHints.None);

    /// <summary>A copy as the first step of a longer call, which keeps its one place in the parent's sequence.</summary>
    public static ValueTask<(CommunicatorCore Made, Team Team)> CopyWithin(CommunicatorCore parent, Turn turn) =>
        DeriveWithin(parent, turn, 0, 0, CommunicatorHints.None);

    /// <summary>Null on a rank outside the group.</summary>
    public static async ValueTask<CommunicatorCore?> Create(CommunicatorCore parent, RankSet group, bool isBlocking)
    {
        int self = parent.Channel.Local.Rank, place = group.PositionOf(self);
        CheckSubgroup(parent, group);
        CommunicatorCore made = await Split(parent, place < 0 ? -1 : group[0], Math.Max(place, 0), isBlocking).ConfigureAwait(false);
        if (place >= 0 && made.Members.WorldRanks.SequenceEqual(group.WorldRanks)) return made;
        made.Close();
        return place < 0 ? null : throw new MpiException($"rank {self}: the members of a group did not all give that group");
    }

    /// <summary>Only the members of the group call it. Calls that run at the same time must differ in their tags.</summary>
    public static CommunicatorCore CreateAmong(CommunicatorCore parent, RankSet group, int tag)
    {
        CheckSubgroup(parent, group);
        int place = group.PositionOf(parent.Channel.Local.Rank);
        int[] members = [.. group.WorldRanks.Select(parent.Members.PositionOf)];
        var team = new Team(parent.Aside, tag, isBlocking: true, place, members.Length, members);
        var all = new Applicant[members.Length];
        Applicant own = all[place] = Applicant.For(parent, color: 0, key: place);
        try
        {
            var parts = new Parts(UserBuffer.Of(all), all.Length);
            Blocking.Finish(ByHost.Allgather(team, null, parts[place], parts));
        }
        catch
        {
            parent.Desks?.Return(own.Desk);
            throw;
        }

        return Assemble(parent, all, own, CommunicatorHints.None);
    }

    /// <summary>
    /// Blocks, and also takes an intercommunicator. Null on a rank that gives no color, or whose color the other side
    /// lacks.
    /// </summary>
    public static CommunicatorCore? SplitSome(CommunicatorCore parent, long? color, int key)
    {
        if (parent.Bridge is { } bridge) return bridge.Split(parent, color, key);
        CommunicatorCore made = Blocking.Result(Split(parent, color ?? NoColor, key, isBlocking: true));
        if (color is not null) return made;
        made.Close();
        return null;
    }

    public static ValueTask<CommunicatorCore> Split(CommunicatorCore parent, long color, int key, bool isBlocking) =>
        Derive(parent, parent.Collectives.Begin(CollectiveKind.Split, isBlocking), color, key, CommunicatorHints.None);

    public static int KindBitsOf(CommunicatorHints hints) =>
        hints.HasFlag(CommunicatorHints.NoWildcards) ? MatchKey.NoWildcardsBit : 0;

    private static async ValueTask<CommunicatorCore> Derive(CommunicatorCore parent, Turn turn, long color, int key, CommunicatorHints hints)
    {
        // No rank can have made a communicator that this one never applied for.
        if (turn.Refusal is { } refusal) throw refusal;
        (Channel channel, uint call) = (parent.Channel, (uint)turn.Number);
        try
        {
            CommunicatorCore made;
            using (turn) (made, _) = await DeriveWithin(parent, turn, color, key, hints).ConfigureAwait(false);
            channel.Local.Setbacks.OnMade(made.Channel, new Birth(Setback.FamilyOf(channel.Context), call));
            return made;
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            // Those on whom it succeeded would wait for this rank there, even with no dead rank among the members.
            channel.Vni.Aftermath.Spread(new News(Roster.Of(channel)) { HalfMade = call });
            throw;
        }
    }

    private static async ValueTask<(CommunicatorCore Made, Team Team)> DeriveWithin(
        CommunicatorCore parent, Turn turn, long color, int key, CommunicatorHints hints)
    {
        // Everything that the call depends on is fixed before it can suspend.
        Channel channel = parent.Channel;
        int desk = DeskPool.None;
        var all = new Applicant[channel.Peers.Size];
        Team team;
        try
        {
            HostLayout? hosts = parent.Collectives.Hosts;
            all[channel.Rank] = Applicant.For(parent, color, key);
            desk = all[channel.Rank].Desk;
            var parts = new Parts(UserBuffer.Of(all), all.Length);
            team = await turn.Take().ConfigureAwait(false);
            await ByHost.Allgather(team, hosts, parts[channel.Rank], parts).ConfigureAwait(false);
        }
        catch
        {
            parent.Desks?.Return(desk);
            throw;
        }

        return (Assemble(parent, all, all[channel.Rank], hints), team);
    }

    private static void CheckSubgroup(CommunicatorCore parent, RankSet group)
    {
        if (group.WorldRanks.All(parent.Members.Contains)) return;
        throw new ArgumentException(
            $"rank {parent.Channel.Local.Rank}: the group has ranks that the communicator lacks", nameof(group));
    }

    /// <summary>The communicator of those applicants that have this rank's color.</summary>
    public static CommunicatorCore Assemble(CommunicatorCore parent, Applicant[] all, Applicant own, CommunicatorHints hints)
    {
        Applicant[] members = Array.FindAll(all, applicant => applicant.Color == own.Color);
        Array.Sort(members, Applicant.Compare);
        RankSet ranks = parent.Channel.Peers.Subset(Array.ConvertAll(members, static member => member.Rank));
        var contexts = new ContextIds(own.Context, Array.ConvertAll(members, static member => member.Context));
        var channel = new Channel(parent.Channel.Local, ranks, Array.IndexOf(members, own), contexts, members[0].Vni, KindBitsOf(hints));

        bool allHaveDesks = Array.TrueForAll(members, member => member.Desk != DeskPool.None && member.Host == own.Host);
        if (allHaveDesks && SlotCollectives.Suit(members.Length))
        {
            int[] desks = Array.ConvertAll(members, static member => member.Desk);
            return new CommunicatorCore(channel, parent.Desks, new CollectiveEngine(channel, parent.Desks, desks));
        }

        parent.Desks?.Return(own.Desk);
        return new CommunicatorCore(channel, parent.Desks);
    }
}
