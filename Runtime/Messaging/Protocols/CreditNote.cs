using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>Takes the credit for messages that were received outside the guard back through it. Pooled.</summary>
internal sealed class CreditNote : LaneWork
{
    private Peer _peer = null!;
    private int _amount;

    public static CreditNote Of(Vni vni, Peer peer, int amount)
    {
        CreditNote note = ThreadCache<CreditNote>.Rent();
        (note.Vni, note._peer, note._amount) = (vni, peer, amount);
        return note;
    }

    protected override void Run()
    {
        _peer.SendSignal(Frames.Credit, _amount);
        ThreadCache<CreditNote>.Return(this);
    }
}
