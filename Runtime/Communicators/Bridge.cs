using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Communicators;

/// <summary>
/// What an intercommunicator has beside its channel to the other side: its own side, and a hidden communicator of both.
/// </summary>
/// <remarks>In the hidden one, each side's ranks lie together and in their order.</remarks>
internal sealed class Bridge(CommunicatorCore both, RankSet local)
{
    private CollectiveEngine? _across;

    public RankSet Local => local;

    public CommunicatorCore Hidden => both;

    private bool IsFirst => both.Channel.Peers[0] == local[0];

    public static CommunicatorCore Create(CommunicatorCore side, int localLeader, Channel? bridge, int remoteLeader, int tag)
    {
        LocalRank self = side.Channel.Local;
        var own = new Joiner(self.Rank, self.NewContext(), self.NextVni());
        (Joiner[] here, Joiner[] there) = new Introduction(side, localLeader, bridge, remoteLeader, tag).Run(own);
        if (there.Any(joiner => side.Members.Contains(joiner.Rank)))
        {
            throw new ArgumentException(
                $"rank {self.Rank}: the two sides of an intercommunicator must have no rank in common", nameof(remoteLeader));
        }

        Joiner[] all = here[0].Rank < there[0].Rank ? [.. here, .. there] : [.. there, .. here];
        var contexts = new ContextIds(own.Context, Array.ConvertAll(all, joiner => joiner.Context));
        var ranks = RankSet.Of(Array.ConvertAll(all, joiner => joiner.Rank));
        var channel = new Channel(self, ranks, Array.IndexOf(all, own), contexts, all[0].Vni);
        var hidden = new CommunicatorCore(channel, side.Desks);
        return new Bridge(hidden, side.Members).ToOtherSide(CommunicatorHints.None);
    }

    public CommunicatorCore Both(CommunicatorCore inter)
    {
        inter.Channel.CheckOpen();
        return both;
    }

    /// <summary>For the collectives whose data goes from one side to the other.</summary>
    public CollectiveEngine Across(CommunicatorCore inter)
    {
        CollectiveEngine ofBoth = Both(inter).Collectives;
        return _across ??= new CollectiveEngine(ofBoth, new Sides(RanksOfSide(IsFirst), RanksOfSide(!IsFirst), inter.Channel.Rank));
    }

    public async ValueTask<CommunicatorCore> Duplicate(CommunicatorCore inter, CommunicatorHints hints, bool isBlocking)
    {
        ValueTask<CommunicatorCore> copying = Derivation.CopyFor(Both(inter), CollectiveKind.Duplicate, isBlocking, agreed: (long)hints);
        return new Bridge(await copying.ConfigureAwait(false), local).ToOtherSide(hints);
    }

    /// <summary>Joins the ranks of each color on this side to those on the other. Null unless both have some.</summary>
    public CommunicatorCore? Split(CommunicatorCore inter, long? color, int key)
    {
        var own = new Wish(color ?? Derivation.NoColor, IsFirst ? 0 : 1, key, both.Channel.Rank);
        Wish[] all = Both(inter).Collectives.Collect(new(CollectiveKind.Allgather), own, both.Members.Size);
        Wish[] alike = [.. all.Where(wish => wish.Color == own.Color).OrderBy(wish => wish.Side).ThenBy(wish => wish.Key)];
        bool hasBothSides = alike[0].Side != alike[^1].Side;
        if (Derivation.SplitSome(both, hasBothSides ? color : null, Array.IndexOf(alike, own)) is not { } hidden) return null;
        int[] here = [.. alike.Where(wish => wish.Side == own.Side).Select(wish => (int)wish.Rank)];
        return new Bridge(hidden, both.Members.Subset(here)).ToOtherSide(CommunicatorHints.None);
    }

    /// <summary>The intercommunicator of the survivors of both sides.</summary>
    public CommunicatorCore Among(CommunicatorCore survivors, CommunicatorHints hints)
    {
        var here = RankSet.Of([.. local.WorldRanks.Where(survivors.Members.Contains)]);
        if (here.Size < survivors.Members.Size) return new Bridge(survivors, here).ToOtherSide(hints);
        survivors.Close();
        int lost = both.Members[RanksOfSide(!IsFirst)[0]];
        throw new RankFailedException(
            lost, $"rank {both.Channel.Local.Rank}: no rank is left on the other side of the intercommunicator");
    }

    public CommunicatorCore Merge(CommunicatorCore inter, bool high) =>
        Blocking.Result(Derivation.Split(Both(inter), 0, high ? 1 : 0, isBlocking: true));

    public void Close() => both.Close();

    private int[] RanksOfSide(bool isFirst)
    {
        int all = both.Channel.Peers.Size, onFirst = IsFirst ? local.Size : all - local.Size;
        return [.. isFirst ? Enumerable.Range(0, onFirst) : Enumerable.Range(onFirst, all - onFirst)];
    }

    // The hidden communicator has only collectives, so its contexts are free for sends and receives.
    private CommunicatorCore ToOtherSide(CommunicatorHints hints)
    {
        Channel hidden = both.Channel;
        int[] remote = RanksOfSide(!IsFirst);
        var contexts = new ContextIds(hidden.Context, Array.ConvertAll(remote, hidden.ContextOf));
        int rank = IsFirst ? hidden.Rank : hidden.Rank - remote.Length;
        RankSet peers = hidden.Peers.Subset(remote);
        var across = new Channel(hidden.Local, peers, rank, contexts, hidden.Vni.Index, Derivation.KindBitsOf(hints));
        return new CommunicatorCore(across, both.Desks, bridge: this);
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Wish(long Color, int Side, int Key, long Rank);
}
