using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>Takes the credit for messages that were received outside the guard back through it. Pooled.</summary>
internal sealed class CreditNote : IWorkItem
{
    private IWorkItem? _next;
    private Vni _vni = null!;
    private Peer _peer = null!;
    private int _amount;

    public ref IWorkItem? NextQueued => ref _next;

    public static CreditNote Of(Vni vni, Peer peer, int amount)
    {
        CreditNote note = ThreadCache<CreditNote>.Rent();
        (note._vni, note._peer, note._amount) = (vni, peer, amount);
        return note;
    }

    public void Apply()
    {
        _peer.SendSignal(Frames.Credit, _amount);
        _vni.FlushIfNeeded();
        ThreadCache<CreditNote>.Return(this);
    }
}
