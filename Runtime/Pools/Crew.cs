using Weft.Runtime.Messaging;

namespace Weft.Runtime.Pools;

/// <summary>
/// The workers that remain, and the choice of who gets which job. It runs under the dispatcher's gate, and never waits
/// for a worker.
/// </summary>
/// <remarks>A busy worker gets its next jobs ahead of time. They are recalled when another worker would otherwise idle.</remarks>
internal sealed class Crew(Channel channel, IJobSource source)
{
    private long _lastTicket;

    public List<Hand> Hands { get; } =
        [.. Enumerable.Range(0, channel.Peers.Size).Where(rank => rank != channel.Rank).Select(rank => new Hand(rank))];

    public void Deal()
    {
        while (source.HasWaiting && LeastLoaded() is { } hand && source.Take(hand.IsIdle) is { } job)
        {
            hand.Held.Add(job);
            job.Send(channel, hand.Rank, ++_lastTicket);
        }
    }

    /// <summary>A worker whose unstarted jobs an idle one could do, and that the caller must now ask for them.</summary>
    public Hand? ChooseForRecall()
    {
        if (source.HasWaiting) return null;
        int unserved = 0;
        Hand? fullest = null;
        foreach (Hand hand in Hands)
        {
            if (hand.IsRecalling) unserved--;
            else if (hand.IsIdle) unserved++;
            else if (hand.Held.Count > (fullest?.Held.Count ?? 1)) fullest = hand;
        }

        if (unserved <= 0 || fullest is null) return null;
        fullest.IsRecalling = true;
        return fullest;
    }

    /// <summary>A worker that is needed no more, and that the caller must now release.</summary>
    public Hand? ChooseForRelease()
    {
        if (!source.IsExhausted || Hands.FindLast(static hand => hand.IsIdle) is not { } idle) return null;
        Hands.Remove(idle);
        return idle;
    }

    private Hand? LeastLoaded()
    {
        Hand? least = null;
        foreach (Hand hand in Hands)
        {
            if (hand.IsIdle) return hand;
            bool hasRoom = !hand.IsRecalling && hand.Held.Count < hand.Depth;
            if (hasRoom && (least is null || hand.Held.Count < least.Held.Count)) least = hand;
        }

        return least;
    }
}
