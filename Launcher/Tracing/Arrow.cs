using Weft.Launch;

namespace Weft.Launcher;

/// <summary>A message whose send and receive are both on the timeline, by their places among their ranks' events.</summary>
internal readonly record struct Arrow(RankTrace Sender, int Sent, RankTrace Receiver, int Received)
{
    public long SentAt => Sender.Events[Sent].Start;

    public long ReceivedAt => Receiver.Events[Received].Start;

    public static List<Arrow> Among(RankTrace[] ranks)
    {
        var sends = new Dictionary<(int From, int To, byte Lane, long Number), (RankTrace Sender, int Place)>();
        foreach (RankTrace rank in ranks)
        {
            for (int place = 0; place < rank.Events.Length; place++)
            {
                if (rank.Events[place] is { Kind: TraceKind.Sent } sent) sends[(rank.Rank, sent.Peer, sent.Lane, sent.End)] = (rank, place);
            }
        }

        List<Arrow> arrows = [];
        foreach (RankTrace rank in ranks)
        {
            for (int place = 0; place < rank.Events.Length; place++)
            {
                if (rank.Events[place] is not { Kind: TraceKind.Received } received) continue;
                if (!sends.Remove((received.Peer, rank.Rank, received.Lane, received.End), out (RankTrace Sender, int Place) send)) continue;
                arrows.Add(new Arrow(send.Sender, send.Place, rank, place));
            }
        }

        return arrows;
    }
}
