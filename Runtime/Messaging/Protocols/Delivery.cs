using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>Takes a receive through the guard, with a message that is already its own. Pooled.</summary>
internal sealed class Delivery : LaneWork
{
    private ReceiveOperation? _receive;
    private UnexpectedMessage? _message;

    public static void Start(ReceiveOperation receive, UnexpectedMessage message)
    {
        Delivery delivery = ThreadCache<Delivery>.Rent();
        (delivery.Vni, delivery._receive, delivery._message) = (receive.Vni, receive, message);
        receive.Vni.Guard.Run(delivery);
    }

    protected override void Run()
    {
        if (Vni.IsClosing) _receive!.Fail(Vni.ClosedError());
        else Vni.Inbox.DeliverClaimed(_receive!, _message!);
        (_receive, _message) = (null, null);
        ThreadCache<Delivery>.Return(this);
    }
}
