using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Pools;

/// <summary>What the root knows of one worker. It changes under the dispatcher's gate.</summary>
internal sealed class Hand(int rank)
{
    private const int LeastDepth = 2, MostDepth = 64;

    // Enough work at hand to outlast a root that has to be woken, or has to wait for a core.
    private static readonly TimeSpan Reserve = TimeSpan.FromMilliseconds(2);

    /// <summary>In the pool's channel.</summary>
    public int Rank => rank;

    /// <summary>The jobs that were sent to it and have no outcome, oldest first.</summary>
    public List<Job> Held { get; } = [];

    /// <summary>The one of them that it has started and not finished.</summary>
    public Job? Running { get; set; }

    /// <summary>How many it should hold.</summary>
    public int Depth { get; private set; } = LeastDepth;

    /// <summary>Whether a recall has yet to be answered. It gets nothing meanwhile, since the recall might take that too.</summary>
    public bool IsRecalling { get; set; }

    public bool IsIdle => Held.Count == 0 && !IsRecalling;

    /// <summary>A receive that ends when the worker is lost.</summary>
    public PendingOperation Lifeline { get; set; }

    public void OnStarted(StartNotice notice)
    {
        Running = Held[IndexOf(notice.Ticket)];
        long wanted = 1 + (Reserve.Ticks / Math.Max(notice.LastTook.Ticks, 1));
        Depth = (int)Math.Clamp(wanted, LeastDepth, Math.Min(Depth + 1, MostDepth));
    }

    public int IndexOf(long ticketNumber)
    {
        if (ticketNumber == Ticket.OfOldest.Number) return 0;
        int index = 0;
        while (Held[index].TicketNumber != ticketNumber) index++;
        return index;
    }
}
