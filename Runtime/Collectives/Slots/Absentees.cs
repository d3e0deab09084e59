using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>
/// Finds out why a rank has not arrived in a round: it may have gone, or called a collective that goes by messages. Runs
/// under the guard.
/// </summary>
internal sealed class Absentees(Channel channel)
{
    private int _lastNotified;

    private Vni Vni => channel.Vni;

    /// <summary>Null unless some rank will never use slots for the call with that tag.</summary>
    public MpiException? FindMismatch(Circle circle, int tag)
    {
        if (DiscardStrayMessage(tag) is { } mismatch) return mismatch;
        for (int rank = 0; rank < circle.Size; rank++)
        {
            if (circle.HasMovedOn(rank)) return CollectiveTag.Skipped(channel, tag, rank);
        }

        return null;
    }

    /// <summary>Returns the error, if a rank has sent a message in that call's place.</summary>
    public MpiException? DiscardStrayMessage(int tag)
    {
        for (int rank = 0; rank < channel.Peers.Size; rank++)
        {
            if (Vni.Inbox.Discard(MatchKey.Of(channel.Context, rank, tag)) is { } stray)
            {
                return CollectiveTag.Mismatch(channel, tag, stray.Bytes, stray);
            }
        }

        return null;
    }

    public RankFailedException? FindLoss(Circle circle)
    {
        for (int rank = 0; rank < circle.Size; rank++)
        {
            int peer = channel.WorldRankOf(rank);
            if (!circle.HasArrived(rank) && Vni.Watch.IsLongSilent(peer)) return Vni.PeerAt(peer).Failure();
        }

        return null;
    }

    /// <summary>Ends the wait of each that expects a message of that call from this rank.</summary>
    public void NotifyAll(Circle circle, int tag)
    {
        for (int rank = 0; rank < circle.Size; rank++)
        {
            if (!circle.HasArrived(rank)) Notify(rank, tag);
        }
    }

    /// <summary>The same for one in turn, since a notice wakes a rank that is probably just late.</summary>
    public void NotifyNext(Circle circle, int tag)
    {
        for (int tried = 0; tried < circle.Size; tried++)
        {
            _lastNotified = (_lastNotified + 1) % circle.Size;
            if (circle.HasArrived(_lastNotified)) continue;
            Notify(_lastNotified, tag);
            return;
        }
    }

    private void Notify(int rank, int tag) =>
        Vni.PeerAt(channel.WorldRankOf(rank)).SendControl(
            new FrameHeader(Frames.Notice, 0, channel.ContextOf(rank) | MatchKey.SequencedBit, channel.Rank, tag), []);
}
