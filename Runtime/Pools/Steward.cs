using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>
/// A worker's second thread, which sleeps until the root recalls the items that wait there, and answers however long
/// the work takes.
/// </summary>
/// <remarks>It and the working thread claim items from the same matcher, so each item goes to exactly one of them.</remarks>
internal sealed class Steward : IDisposable
{
    private readonly Channel _channel;
    private readonly int _root;
    private readonly Vigil _vigil = new();
    private readonly Thread _thread;

    public Steward(Channel channel, int root)
    {
        (_channel, _root) = (channel, root);
        _thread = new Thread(Run) { IsBackground = true, Name = "Weft steward" };
        _thread.UnsafeStart();
    }

    public void Dispose()
    {
        _vigil.Wake();
        Interrupts.Join(_thread);
    }

    private void Run()
    {
        try
        {
            while (AwaitRecall()) GiveBack();
        }
        catch (Exception error) when (error is MpiException or ObjectDisposedException)
        {
            // The root has gone, or this rank has left. The working thread finds that out for itself.
        }
    }

    private bool AwaitRecall()
    {
        PendingOperation recall = _channel.NewReceive(_root, PoolMessages.Recall, isBlocking: false).Shared().Start();
        _vigil.Sleep(recall);
        if (recall.IsDone) return PoolMessages.Finish(recall) is null;
        PoolMessages.Abandon(recall);
        return false;
    }

    private void GiveBack()
    {
        List<long> tickets = [];
        while (PoolMessages.TryClaim(_channel, _root, PoolMessages.Item, out ClaimedMessage order))
        {
            if (order.Status.Bytes > 0)
            {
                tickets.Add(TakeTicket(order).Number);
                continue;
            }

            // A root that gives up during a recall sends a release for each thread.
            order.Discard();
            return;
        }

        _channel.Send<long>([.. tickets], _root, PoolMessages.Returned);
    }

    private static Ticket TakeTicket(ClaimedMessage order)
    {
        if (Job.IsLarge(order.Status.Bytes))
        {
            order.Discard();
            return Ticket.OfOldest;
        }

        using var message = new Scratch(order.Status.Bytes);
        order.Receive(message.Buffer);
        return Job.TicketIn(message.Buffer);
    }
}
