using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>One collective through slots. It waits in its communicator's queue, and then in the current round. Pooled.</summary>
internal sealed class SlotOperation : Operation
{
    private SlotCollectives _owner = null!;

    public SlotCall Call;

    public uint Ticket { get; private set; }

    /// <summary>The member that a poll last found missing; negative until one has.</summary>
    public int Latecomer { get; set; }

    public override string Name => CollectiveTag.NameOf(Call.Tag);

    public override int AwaitedRank => Latecomer is >= 0 and int member ? _owner.Channel.WorldRankOf(member) : base.AwaitedRank;

    public static SlotOperation Rent(SlotCollectives owner, uint ticket, in SlotCall call, bool isBlocking)
    {
        ThreadCache<SlotOperation> cache = ThreadCache<SlotOperation>.Own;
        SlotOperation operation = cache.Take();
        operation.Prepare(owner.Vni, cache.Thread, isBlocking);
        if (!isBlocking) operation.Shared();
        if (operation._owner != owner) operation._owner = owner;
        operation.Ticket = ticket;
        operation.Latecomer = -1;
        operation.Call = call;
        return operation;
    }

    /// <summary>Null for a blocking call.</summary>
    public CallSequence.Place? Place { get; set; }

    public override void Begin() => _owner.Admit(this);

    public override void Withdraw(Cancellation cancellation) => cancellation.End(_owner.TryWithdraw(this, cancellation.Reason!));

    protected override void OnRankLost(int rank) => Vni.Aftermath.OnSequencedCallFailed(_owner.Channel, Call.Tag, rank);

    protected override void Recycle()
    {
        Call = default;
        ThreadCache<SlotOperation>.Return(this);
    }
}
