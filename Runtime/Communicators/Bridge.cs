using System.Runtime.InteropServices;

namespace Weft.Runtime;

/// <summary>What an intercommunicator has beside its channel to the other side: its own side, and a hidden communicator of both.</summary>
/// <remarks>In the hidden one, the side with the lower first world rank comes first.</remarks>
internal sealed class Bridge(Communicator both, RankSet local)
{
    public RankSet Local => local;

    private bool IsFirst => both.Channel.Peers[0] == local[0];

    public static Communicator Create(Communicator side, int localLeader, Communicator? bridge, int remoteLeader, int tag)
    {
        RankRuntime runtime = side.Channel.Runtime;
        if (side.Rank == localLeader) (bridge ?? throw new ArgumentNullException(nameof(bridge))).Channel.CheckDestination(remoteLeader, tag);
        var own = new Joiner(runtime.Rank, runtime.NewContext(), runtime.NextVni());
        Blocking.Finish(ByHost.Barrier(side.Collectives.Begin(CollectiveKind.CreateIntercommunicator, isBlocking: true, localLeader), side.Collectives.Hosts));
        Joiner[] here = side.Allgather(own), there = [];
        if (side.Rank == localLeader)
        {
            Request send = bridge!.StartSend(here, remoteLeader, tag);
            Message answer = bridge.ProbeMessage(remoteLeader, tag);
            answer.Receive<Joiner>(there = new Joiner[answer.Status.Count<Joiner>()]);
            send.Wait();
        }

        Array.Resize(ref there, side.Broadcast(there.Length, localLeader));
        side.Broadcast<Joiner>(there, localLeader);
        if (there.Any(joiner => side.Channel.Peers.Contains(joiner.Rank))) throw new ArgumentException($"rank {runtime.Rank}: the two sides of an intercommunicator must have no rank in common", nameof(remoteLeader));
        Joiner[] all = here[0].Rank < there[0].Rank ? [.. here, .. there] : [.. there, .. here];
        var contexts = new ContextIds(own.Context, Array.ConvertAll(all, joiner => joiner.Context));
        var hidden = new Communicator(new Channel(runtime, RankSet.Of(Array.ConvertAll(all, joiner => joiner.Rank)), Array.IndexOf(all, own), contexts, all[0].Vni), side.Serializer);
        return new Bridge(hidden, side.Channel.Peers).Across(CommunicatorHints.None, side.Serializer);
    }

    public Communicator Both(Communicator inter)
    {
        inter.Channel.CheckOpen();
        return both;
    }

    public async ValueTask<Communicator> Duplicate(Communicator inter, CommunicatorHints hints, bool isBlocking) =>
        new Bridge(await Derivation.Duplicate(Both(inter), CommunicatorHints.None, isBlocking, agreed: (long)hints).ConfigureAwait(false), local).Across(hints, inter.Serializer);

    public Communicator Merge(Communicator inter, bool high)
    {
        Communicator merged = Both(inter).Split(0, high ? 1 : 0);
        return new Communicator(merged.Channel, inter.Serializer, collectives: merged.Collectives);
    }

    public void Close() => both.Dispose();

    // The hidden communicator has only collectives, so its contexts are free for sends and receives.
    private Communicator Across(CommunicatorHints hints, IObjectSerializer? serializer)
    {
        Channel channel = both.Channel;
        int[] remote = [.. Enumerable.Range(IsFirst ? local.Size : 0, both.Size - local.Size)];
        var contexts = new ContextIds(channel.Context, Array.ConvertAll(remote, channel.ContextOf));
        int rank = IsFirst ? both.Rank : both.Rank - remote.Length;
        return new Communicator(new Channel(channel.Runtime, channel.Peers.Subset(remote), rank, contexts, channel.Vni.Index, Derivation.KindBitsOf(hints)), serializer, this);
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Joiner(int Rank, int Context, int Vni);
}
