using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>The wait for all ranks that <c>MPI_Finalize</c> has, during which small messages to this rank still succeed.</summary>
/// <remarks>Whoever waits for a message from this rank, or for it to take a large one, is told that it will not come.</remarks>
internal sealed class Farewell(Vni vni) : IFrameHandler
{
    public bool IsIdle => true;

    /// <summary>A dissemination barrier on a channel that no program can match, and that outlives a goodbye.</summary>
    public static void WaitForAll(LocalRank local)
    {
        using TracedSpan? span = local.Timeline?.Call("Finalize");
        foreach (Vni lane in local.Vnis) lane.Call(() => lane.Register(new Farewell(lane)));
        Channel channel = local.Vnis[0].Pieces;
        for (int distance = 1; distance < local.Size; distance *= 2)
        {
            int to = (local.Rank + distance) % local.Size, from = (local.Rank - distance + local.Size) % local.Size;
            Operation send = channel.NewSend(to, PieceProtocol.UnusedTag, isBlocking: true).Post();
            Operation receive = channel.NewReceive(from, PieceProtocol.UnusedTag, isBlocking: true).Post();
            Finish(send);
            Finish(receive);
        }
    }

    /// <summary>Tells those who have asked that no envelope follows. Says how many it told.</summary>
    public static int SayGoodbye(Vni vni)
    {
        int said = 0;
        for (int i = 0; i < vni.KnownPeers.Count; i++)
        {
            Peer peer = vni.KnownPeers[i];
            if (peer.HasBacklog)
            {
                peer.CheckAlive();
            }
            else if (peer.AwaitsGoodbye)
            {
                peer.AwaitsGoodbye = false;
                peer.SendSignal(Frames.Goodbye);
                said++;
            }
        }

        return said;
    }

    public void Sweep()
    {
        SayGoodbye(vni);
        if (vni.IsClosing || vni.Inbox.UnexpectedMessages == 0) return;
        List<UnexpectedMessage> unmatched = [.. vni.Inbox.Unmatched().Where(message => message.Key.Context != PieceProtocol.Context)];
        foreach (UnexpectedMessage message in unmatched) vni.Mistakes.OnNeverReceived(vni, message);
        foreach (MatchKey key in unmatched.ConvertAll(message => message.Key)) vni.Inbox.Discard(key);
    }

    public bool Handles(byte kind) => false;

    public void OnFrame(Peer peer, in Transport.FrameHeader header, ref byte payload) =>
        throw new InvalidOperationException("It has no frames.");

    public void OnGone(Peer peer)
    {
    }

    public void FailAll(Func<Exception> error)
    {
    }

    private static void Finish(Operation step)
    {
        step.Pending.BlockThread();
        try
        {
            step.WaitAndFinish();
        }
        catch (Exception error) when (error is MpiException or ObjectDisposedException)
        {
            // A rank that has gone, or that does not wait for the others, is not waited for.
        }
    }
}
