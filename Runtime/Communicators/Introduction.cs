using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Communicators;

/// <summary>How the two sides of a new intercommunicator learn of each other, through their leaders.</summary>
/// <remarks>No communicator has both sides yet, so a loss on one side must be passed on in place of its members.</remarks>
internal sealed class Introduction(CommunicatorCore side, int localLeader, Channel? bridge, int remoteLeader, int tag)
{
    private bool IsLeader => side.Channel.Rank == localLeader;

    private LocalRank Self => side.Channel.Local;

    public (Joiner[] Here, Joiner[] There) Run(Joiner own)
    {
        if (IsLeader) CheckBridge();
        Joiner[] here = GatherThisSide(own), there = IsLeader ? TrySwap(here) : [];
        var broadcast = new CollectiveCall(CollectiveKind.Broadcast, localLeader);
        Array.Resize(ref there, side.Collectives.Run(broadcast, there.Length));
        side.Collectives.Run<Joiner>(broadcast, there, there);
        return there[0].IsApology ? throw Setback.ErrorOf(Self, there[0].Rank) : (here, there);
    }

    private static bool IsLoss(MpiException error) => error is RankFailedException or CommunicatorRevokedException;

    private void CheckBridge()
    {
        ArgumentNullException.ThrowIfNull(bridge);
        if (bridge.IsRevoked || bridge.CheckDestination(remoteLeader, tag)) return;
        throw new ArgumentOutOfRangeException(
            nameof(remoteLeader), $"rank {Self.Rank}: the other side's leader cannot be NoRank");
    }

    private Joiner[] GatherThisSide(Joiner own)
    {
        try
        {
            CollectiveEngine collectives = side.Collectives;
            using (Turn turn = collectives.Begin(CollectiveKind.CreateIntercommunicator, isBlocking: true, localLeader))
            {
                Blocking.Finish(ByHost.Barrier(Blocking.Result(turn.Take()), collectives.Hosts));
            }

            return collectives.Collect(new(CollectiveKind.Allgather), own, side.Members.Size);
        }
        catch (MpiException error) when (IsLeader && IsLoss(error))
        {
            TrySwap([Joiner.ApologyFor(error)]);
            throw;
        }
    }

    private Joiner[] TrySwap(Joiner[] here)
    {
        try
        {
            Operation send = bridge!.NewSend(remoteLeader, tag, isBlocking: true).Over(UserBuffer.Of(here)).Post();
            var answer = ClaimedMessage.By(bridge.NewProbe(remoteLeader, tag, isBlocking: true));
            var there = new Joiner[answer.Status.Count<Joiner>()];
            answer.Receive(UserBuffer.Of(there));
            send.WaitAndFinish();
            return there;
        }
        catch (MpiException error) when (IsLoss(error))
        {
            return [Joiner.ApologyFor(error)];
        }
    }
}

/// <summary>A member of a new intercommunicator, by its rank in the world.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Joiner(int Rank, int Context, int Vni)
{
    /// <summary>
    /// Whether it stands for a side that cannot come. Its rank is then the one that was lost, or none after a
    /// revocation.
    /// </summary>
    public bool IsApology => Context == 0;

    public static Joiner ApologyFor(MpiException loss) => new((loss as RankFailedException)?.Rank ?? Setback.None, 0, 0);
}
