using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Pools;

/// <summary>The tags of what a root and its workers say to each other, on a communicator of their own.</summary>
internal static class PoolMessages
{
    /// <summary>To a worker: an item, followed by its <see cref="Ticket"/>. An empty one releases the worker.</summary>
    public const int Item = 0;

    /// <summary>To a worker: give back the items that have not been started.</summary>
    public const int Recall = 1;

    /// <summary>To the root: a <see cref="StartNotice"/>.</summary>
    public const int Started = 2;

    /// <summary>To the root: the result of the item that was started last.</summary>
    public const int Result = 3;

    /// <summary>To the root: what that item threw, as text.</summary>
    public const int Threw = 4;

    /// <summary>To the root: the tickets of the items that a recall has found.</summary>
    public const int Returned = 5;

    /// <summary>To the root: the worker cannot go on. The receive for it also fails when the worker is lost.</summary>
    public const int Quit = 6;

    /// <summary>Claims a message that has already arrived.</summary>
    public static bool TryClaim(Channel channel, int from, int tag, out ClaimedMessage message)
    {
        (int peer, MatchKey key) = channel.CheckSource(from, tag);
        try
        {
            message = ClaimedMessage.By(ProbeOperation.Rent(channel.Vni, channel, peer, key, waits: false, isBlocking: true));
            return !message.Status.IsCancelled;
        }
        catch (RankFailedException)
        {
            // The rank is dead, and has left no more.
            message = default;
            return false;
        }
    }

    /// <summary>Sends an empty message to a rank that may have gone, which nobody then needs to hear of.</summary>
    public static void TrySignal(Channel channel, int to, int tag)
    {
        try
        {
            channel.NewSend(to, tag, isBlocking: true).Run();
        }
        catch (Exception error) when (error is MpiException or ObjectDisposedException)
        {
        }
    }

    /// <summary>Waits for a shared operation and retires it. Returns its error, if it has one.</summary>
    public static Exception? Finish(PendingOperation pending)
    {
        pending.BlockThread();
        try
        {
            pending.Operation.Finish(pending.Version);
            return null;
        }
        catch (Exception error) when (error is MpiException or ObjectDisposedException)
        {
            return error;
        }
    }

    /// <summary>Ends a shared receive or probe whose outcome no longer matters.</summary>
    public static void Abandon(PendingOperation pending)
    {
        Cancellation.TryCancel(pending);
        Finish(pending);
    }
}

/// <summary>Names one hand-over of an item.</summary>
/// <param name="Number">No other hand-over of the pool has it.</param>
/// <param name="IsSuspect">Whether a worker has died with this item, so that the root must know for sure when it runs.</param>
internal readonly record struct Ticket(long Number, bool IsSuspect)
{
    /// <summary>Stands for the ticket of a large item that has not been received, and that may be a suspect.</summary>
    public static Ticket OfOldest => new(0, IsSuspect: true);
}

/// <summary>Sent before an item is even unpacked, so that the root knows which one to blame for a death.</summary>
/// <param name="Ticket">The number of the item's ticket.</param>
/// <param name="LastTook">How long the worker's previous item took.</param>
internal readonly record struct StartNotice(long Ticket, TimeSpan LastTook);
